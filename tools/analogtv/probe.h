// SPDX-License-Identifier: LGPL-2.1-or-later
// Pad probes that are C++ functions.
#pragma once

#include <gst/gst.h>

#include <functional>

namespace atv::command {

// It runs on a streaming thread, and must not throw.
using Probe = std::function<GstPadProbeReturn(GstPad*, GstPadProbeInfo*)>;

inline void add_probe(GstPad* pad, unsigned types, Probe probe) {
  gst_pad_add_probe(
      pad, static_cast<GstPadProbeType>(types),
      [](GstPad* own, GstPadProbeInfo* info, gpointer data) noexcept {
        return (*static_cast<Probe*>(data))(own, info);
      },
      new Probe(std::move(probe)), [](gpointer data) { delete static_cast<Probe*>(data); });
}

// By the pad's segment. It is negative before that begins.
inline GstClockTimeDiff stream_time_at(GstPad* pad, GstClockTime timestamp) {
  GstEvent* event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  if (event == nullptr) return static_cast<GstClockTimeDiff>(timestamp);
  GstSegment segment;
  gst_event_copy_segment(event, &segment);
  gst_event_unref(event);
  return GST_CLOCK_DIFF(segment.start, timestamp + segment.time);
}

}  // namespace atv::command
