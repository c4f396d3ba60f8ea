// SPDX-License-Identifier: LGPL-2.1-or-later
// A second source pad beside an element's main one, for sound or teletext.
#pragma once

#include <atomic>

#include "base/handles.h"

namespace atv {

// The stream goes on while either pad has a use for it.
GstFlowReturn combine_flows(GstFlowReturn main, GstFlowReturn side);

// Whether an event is for the main pad alone. At a stream's start, the side pad starts one of its
// own in the same group, whose name ends with `name`.
bool keeps_to_main_pad(GstEvent* event, GstPad* side, const char* name,
                       GstStreamFlags flags = GST_STREAM_FLAG_NONE);

// A pipeline's seek comes up through both pads, and must go upstream only once. Any thread.
class SeekFilter {
 public:
  // Gives what `send` does with the event, or true for a seek that has already gone up.
  bool pass(EventPtr event, auto&& send) {
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_SEEK) return send(std::move(event));
    if (is_repeat(event.get())) return true;
    const bool sent = send(std::move(event));
    if (!sent) reset();
    return sent;
  }

  bool is_repeat(GstEvent* seek) {
    const guint32 number = gst_event_get_seqnum(seek);
    return last_seek_.exchange(number) == number;
  }
  void reset() { last_seek_ = GST_SEQNUM_INVALID; }

 private:
  std::atomic<guint32> last_seek_ = GST_SEQNUM_INVALID;
};

}  // namespace atv
