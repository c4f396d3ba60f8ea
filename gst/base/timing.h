// SPDX-License-Identifier: LGPL-2.1-or-later
// The frame grid: frame n starts n periods after running time 0.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>

#include "base/handles.h"
#include "core/standards/standard.h"

namespace atv {

// Later times count as absent, and longer stretches are cut, so that sums and differences fit.
// 146 years leave room for clocks that count from 1900.
inline constexpr GstClockTime kLatestTime = GstClockTime{1} << 62;
inline constexpr GstClockTime kLongestDuration = GstClockTime{1} << 58;

// A live source that is this much overdue brings a warning.
inline constexpr GstClockTime kStallWarningDelay = 250 * GST_MSECOND;

// When item `count` starts, at so many items a second.
GstClockTime time_of(gint64 count, Rational rate);

// The item that starts nearest to a time, which undoes a container's rounding.
gint64 nearest_count(GstClockTime time, Rational rate);

// The running time at which a stretch of a segment starts to play, in either direction. It is
// negative before the segment, and empty without a timestamp.
std::optional<GstClockTimeDiff> running_start(const GstSegment& segment, GstClockTime timestamp,
                                              GstClockTime duration);

// How much running time such a stretch takes.
GstClockTimeDiff running_length(const GstSegment& segment, GstClockTime duration);
// The running times at which a segment starts, and ends if it does.
GstClockTimeDiff segment_start(const GstSegment& segment);
std::optional<GstClockTimeDiff> segment_end(const GstSegment& segment);

// Gives a buffer the timestamp and duration that make it play between two running times.
void stamp(GstBuffer* buffer, const GstSegment& segment, GstClockTime running_from,
           GstClockTime running_to);

// The same segment event, for a stream that may come out longer than it went in.
EventPtr without_stop(EventPtr segment);

struct Latency {
  bool live = false;
  GstClockTime least = 0;
  GstClockTime most = GST_CLOCK_TIME_NONE;
};

// Asks a sink pad's peer. Empty if it gives no answer.
std::optional<Latency> upstream_latency(GstPad* pad);

// Adds held-back time to an answered latency query.
void add_latency(GstQuery* query, GstClockTime latency);

// Such as 1:02:03, with up to 9 decimals of a second. The rest is cut off.
std::string clock_text(GstClockTime time, int decimals = 0);

}  // namespace atv
