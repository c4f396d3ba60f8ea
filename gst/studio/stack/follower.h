// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds, for each frame of the leading capture, the same frame in one copy.
#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "studio/stack/copy_index.h"

namespace atv::stack {

using FrameHandle = std::shared_ptr<const KnownFrame>;

class CopyReader {
 public:
  virtual ~CopyReader() = default;

  // Waits for it. Null at the end.
  virtual FrameHandle next() = 0;
  virtual bool can_seek() = 0;
  virtual bool seek(std::int64_t time_ns) = 0;
};

// It holds a few frames. Where those do not match, it reads on and keeps only signatures, and
// later seeks back to the frame that it needs.
class Follower {
 public:
  // How many frames of the lead it wants to see beyond the one in hand.
  static constexpr int kLookAhead = 12;

  explicit Follower(CopyReader& reader) : reader_(reader) {}

  // For each frame of the lead, which is the first of `leads`. Null if the copy lacks it.
  FrameHandle follow(std::span<const FrameHandle> leads);
  // Whether that frame was only the one that is due, since the lead had lost all or part of its
  // signal.
  bool replaces_lead() const { return replaces_lead_; }
  // Its neighbours in the copy, or null. The first is there only if it was read.
  const FrameHandle& frame_before() const { return before_; }
  FrameHandle frame_after() { return last_place_ ? frame_at(*last_place_ + 1) : nullptr; }
  void reset();

  // How many frames the lead has skipped just before the one that was followed, if it is sure.
  std::int64_t skipped_frames() const { return skipped_; }
  // Gives each of them with the frames before and after it. It may seek.
  void read_skipped(const std::function<void(const FrameHandle& before, const FrameHandle& frame,
                                             const FrameHandle& after)>& use);

 private:
  using Leads = std::span<const FrameHandle>;

  FrameHandle read();
  // Places count the frames that were read. Null if it is no longer held, or beyond the end.
  FrameHandle frame_at(std::int64_t place);
  std::int64_t end_of_window() const { return first_place_ + std::ssize(window_); }
  std::optional<std::int64_t> due_place() const;
  bool go_to(std::int64_t time_ns, const RasterFormat& format);

  bool have_same_number(const KnownFrame& lead, const KnownFrame& copy) const;
  double cost_of(const KnownFrame& lead, const KnownFrame& copy) const;
  std::optional<std::int64_t> find_nearby(Leads leads);
  bool belongs_to_later_frame(std::int64_t place, Leads leads);
  bool is_borne_out(std::int64_t place, Leads leads) const;
  bool matches_soon(Leads leads) const;
  bool stands_in(std::int64_t place, Leads leads);
  std::optional<std::int64_t> find_afar(Leads leads);
  std::optional<std::int64_t> prefer_number(std::int64_t place, Leads leads);
  void scout(const KnownFrame& lead);
  std::int64_t count_skipped(const KnownFrame& lead, const KnownFrame& found) const;
  FrameHandle take(std::int64_t place);
  FrameHandle find(Leads leads);

  CopyReader& reader_;
  std::deque<FrameHandle> window_;
  std::int64_t first_place_ = 0;
  CopyIndex index_;
  bool index_is_whole_ = false;
  std::int64_t number_offset_ = 0;  // The copy's number less the lead's, for the same picture.

  std::optional<std::int64_t> last_place_;
  std::int64_t last_time_ns_ = -1;
  bool is_in_gap_ = false, replaces_lead_ = false;
  std::int64_t missed_ = 0;  // Frames of the lead since then.
  FrameHandle before_;

  // The last frames to match, and the copy's next.
  FrameHandle matched_lead_, matched_, after_matched_;
  std::int64_t furthest_time_ns_ = -1;
  std::int64_t skipped_ = 0;
  std::vector<FrameHandle> passed_;  // Those before the last match that were still held.
};

}  // namespace atv::stack
