// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts the frames of a disc whose player skipped back in the order of their numbers.
#pragma once

#include <deque>
#include <list>

#include "core/pictures/signature.h"
#include "core/standards/frame_number.h"

namespace atv::order {

struct PlayedFrame {
  std::int64_t id;
  std::optional<FrameNumber> number;
  Signature signature;
  bool has_signal = true;
  std::int64_t lost_samples = 0;  // Of its digital sound.
};

struct OrderStep {
  // kRestart keeps a frame from which the numbers begin anew.
  enum class Kind { kKeep, kRestart, kDrop, kBlank };

  Kind kind;
  std::int64_t id = 0;
};

// A frame is dropped only if it has no signal, or if its number and its picture come twice. One
// that is too late for its place is kept where it is.
class DiscOrder {
 public:
  // It holds so many frames at a skip, in case the player comes back for what it missed.
  static constexpr int kMostHeld = 60;
  // A longer jump is no skip, and gets no blank frames.
  static constexpr int kLongestSkip = 300;

  void add(const PlayedFrame& frame);
  // Decides on all that is held. More may be added afterwards.
  void finish();
  // Each frame is in one step. Those that are kept come in their new order.
  std::optional<OrderStep> take();
  // How many frames were put before one that came earlier.
  std::int64_t moved() const { return moved_; }

 private:
  struct Entry : PlayedFrame {
    bool ends_in_jump = false;  // So the end of its picture may be another's.
    bool is_near_jump = false;
    bool is_pause = false;  // It came again before the numbers were seen to run.
    bool restarts = false;
  };
  using Place = std::list<Entry>::iterator;

  // A frame that was kept. One without a number has that of the frame before.
  struct Sighting {
    std::int64_t id;
    FrameNumber number;
    bool is_numbered;
    Signature signature;
  };

  void place_next();
  const PlayedFrame* next_numbered() const;
  void mend_number(PlayedFrame& frame) const;
  bool follows_last(const FrameNumber& number) const;
  const Sighting* twin_of(const PlayedFrame& frame) const;
  static Likeness likeness_to(const Sighting* twin, const PlayedFrame& frame);
  Place held_with(const FrameNumber& number);
  Place end_of_group(Place numbered);

  void place_unnumbered(const PlayedFrame& frame);
  void mark_jump();
  void place_numbered(PlayedFrame frame);
  bool place_as_repeat(const PlayedFrame& frame, bool follows);
  void place_as_new(const PlayedFrame& frame);
  void drop_surplus_before(Place numbered);
  Place insert(Place before, const PlayedFrame& frame);
  Place drop(Place entry);

  std::int64_t missing_before(const FrameNumber& number) const;
  bool may_release() const;
  void release();

  std::deque<PlayedFrame> arrived_;
  std::list<Entry> held_;
  std::optional<std::int64_t> last_id_;  // Of the numbered frame that came last.
  std::deque<Sighting> sightings_;
  std::deque<OrderStep> steps_;
  std::int64_t moved_ = 0;

  // Of the frames as they come.
  std::optional<FrameNumber> last_number_;
  std::int64_t unnumbered_since_ = 0, frames_since_jump_ = 0;
  bool is_repeating_ = false, has_advanced_ = false;

  // Of the frames as they go.
  std::optional<FrameNumber> last_released_;
  std::int64_t unnumbered_released_ = 0;
  int pulldown_evidence_ = 0;
};

}  // namespace atv::order
