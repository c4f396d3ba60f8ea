// SPDX-License-Identifier: LGPL-2.1-or-later
// What has become of each frame of a recording, so that its sound can do the same.
#pragma once

#include <condition_variable>
#include <deque>
#include <optional>
#include <vector>

#include "base/element.h"
#include "base/side_pad.h"

namespace atv::edits {

// Times are stream times.
std::int64_t stream_time_of(GstClockTime timestamp, const GstSegment& segment);

struct Edit {
  // A blank has no source: its stretch is in the output already.
  enum class Kind { kKept, kDropped, kBlank };

  Kind kind;
  std::int64_t from_ns, to_ns;
  std::int64_t shift_ns = 0;
};

// The picture's thread adds edits in the order of its output, and each other stream's thread reads
// them all. Every stretch of the source is in one edit.
class EditList {
 public:
  // Before streaming starts. The picture's pad comes first. Gives the reader's number.
  int add_stream(GstPad* sink_pad);

  // Seeks in every stream at once, so that none reads edits that are meant for another place.
  bool seek(EventPtr event);
  // After a seek that runs backwards or does not flush, nothing is edited.
  bool is_suspended() const;

  void add(const Edit& edit);
  void end();
  void restart();

  // Waits for it. Empty at the end, or while suspended. Throws a FlowStop.
  std::optional<Edit> next(int reader);
  void set_flushing(int reader, bool is_flushing);
  // It will read no more before restart().
  void close(int reader);

 private:
  struct Stream {
    ObjectPtr<GstPad> sink_pad;
    std::deque<Edit> edits;
    bool is_flushing = false, is_closed = false;
  };

  void change(std::invocable auto&& body);

  SeekFilter seeks_;
  mutable std::mutex mutex_;  // Guards the rest.
  std::condition_variable changed_;
  std::deque<Stream> streams_;
  int seeks_under_way_ = 0;
  bool has_ended_ = false, is_suspended_ = false;
};

}  // namespace atv::edits
