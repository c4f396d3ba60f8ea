// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/timing.h"

#include <algorithm>
#include <cmath>

#include "base/handles.h"

namespace atv {
namespace {

GstClockTime position_at(const GstSegment& segment, GstClockTime running_time) {
  guint64 position = 0;
  const int sign = gst_segment_position_from_running_time_full(&segment, GST_FORMAT_TIME,
                                                               running_time, &position);
  return sign > 0 ? position : 0;
}

}  // namespace

GstClockTime time_of(gint64 count, Rational rate) {
  return gst_util_uint64_scale(count, GST_SECOND * rate.den, rate.num);
}

gint64 nearest_count(GstClockTime time, Rational rate) {
  return static_cast<gint64>(gst_util_uint64_scale_round(time, rate.num, GST_SECOND * rate.den));
}

std::optional<GstClockTimeDiff> running_start(const GstSegment& segment, GstClockTime timestamp,
                                              GstClockTime duration) {
  if (!GST_CLOCK_TIME_IS_VALID(timestamp) || segment.format != GST_FORMAT_TIME) return std::nullopt;
  if (segment.rate < 0 && GST_CLOCK_TIME_IS_VALID(duration)) timestamp += duration;

  guint64 magnitude = 0;
  const int sign =
      gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, timestamp, &magnitude);
  if (sign < 0) return -static_cast<GstClockTimeDiff>(std::min(magnitude, kLongestDuration));
  if (sign == 0 || magnitude > kLatestTime) return std::nullopt;
  return magnitude;
}

GstClockTimeDiff running_length(const GstSegment& segment, GstClockTime duration) {
  const double length = static_cast<double>(duration) / std::abs(segment.rate);
  return std::llround(std::min<double>(length, kLongestDuration));
}

GstClockTimeDiff segment_start(const GstSegment& segment) {
  return segment.base <= kLatestTime ? static_cast<GstClockTimeDiff>(segment.base) : 0;
}

std::optional<GstClockTimeDiff> segment_end(const GstSegment& segment) {
  return running_start(segment, segment.rate > 0 ? segment.stop : segment.start, 0);
}

void stamp(GstBuffer* buffer, const GstSegment& segment, GstClockTime running_from,
           GstClockTime running_to) {
  const GstClockTime from = position_at(segment, running_from);
  const GstClockTime to = position_at(segment, running_to);
  GST_BUFFER_PTS(buffer) = std::min(from, to);
  GST_BUFFER_DTS(buffer) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION(buffer) = std::max(from, to) - std::min(from, to);
}

EventPtr without_stop(EventPtr segment) {
  GstSegment open;
  gst_event_copy_segment(segment.get(), &open);
  if (open.rate < 0) return segment;
  open.stop = GST_CLOCK_TIME_NONE;
  EventPtr event(gst_event_new_segment(&open));
  gst_event_set_seqnum(event.get(), gst_event_get_seqnum(segment.get()));
  return event;
}

std::optional<Latency> upstream_latency(GstPad* pad) {
  const QueryPtr query(gst_query_new_latency());
  if (!gst_pad_peer_query(pad, query.get())) return std::nullopt;
  gboolean live = FALSE;
  Latency latency;
  gst_query_parse_latency(query.get(), &live, &latency.least, &latency.most);
  latency.live = live;
  return live ? latency : Latency{};
}

void add_latency(GstQuery* query, GstClockTime latency) {
  gboolean live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &live, &least, &most);
  gst_query_set_latency(query, live, least + latency,
                        GST_CLOCK_TIME_IS_VALID(most) ? most + latency : most);
}

std::string clock_text(GstClockTime time, int decimals) {
  const std::string text = take_string(g_strdup_printf("%" GST_TIME_FORMAT, GST_TIME_ARGS(time)));
  return text.substr(0, text.find('.') + (decimals > 0 ? 1 + decimals : 0));
}

}  // namespace atv
