// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sample_stream.h"

#include <cmath>

#include "base/caps.h"
#include "base/element.h"

namespace atv {
namespace {

// A time that is not known stays so, and one that is known cannot overflow into that.
GstClockTime scale(GstClockTime time, guint64 num, guint64 den) {
  if (!GST_CLOCK_TIME_IS_VALID(time)) return time;
  return std::min<GstClockTime>(gst_util_uint64_scale_round(time, num, den), G_MAXINT64);
}

EventPtr in_place_of(const EventPtr& old, GstEvent* event) {
  gst_event_set_seqnum(event, gst_event_get_seqnum(old.get()));
  return EventPtr(event);
}

}  // namespace

CapsPtr sample_stream_caps(int channels) {
  return parse_caps(
      "audio/x-raw,format=" GST_AUDIO_FORMATS_ALL ",rate=" GST_AUDIO_RATE_RANGE ",channels=" +
      std::to_string(channels) +
      (channels == 1 ? ",layout={interleaved,non-interleaved}" : ",layout=interleaved"));
}

CapsPtr sample_stream_caps_near(double rate_hz, int channels) {
  CapsPtr caps(gst_caps_new_empty());
  for (const double label : {rate_hz, rate_hz / 1000}) {
    CapsPtr wish = sample_stream_caps(channels);
    gst_caps_set_simple(wish.get(), "rate", G_TYPE_INT,
                        std::max(static_cast<int>(std::lround(label)), 1), nullptr);
    caps = join_caps(std::move(caps), std::move(wish));
  }
  return join_caps(std::move(caps), sample_stream_caps(channels));
}

CapsPtr fixate_sample_stream(CapsPtr choices, GstCaps* current, double rate_hz) {
  if (current != nullptr && gst_caps_can_intersect(choices.get(), current)) {
    return CapsPtr(gst_caps_ref(current));
  }
  choices.reset(gst_caps_make_writable(gst_caps_truncate(choices.release())));
  GstStructure* first = gst_caps_get_structure(choices.get(), 0);
  gst_structure_fixate_field_string(first, "format", GST_AUDIO_NE(S16));
  gst_structure_fixate_field_nearest_int(first, "rate", static_cast<int>(rate_hz));
  return CapsPtr(gst_caps_fixate(choices.release()));
}

SampleStream sample_stream_of(const GstCaps* fixed_caps, guint stated_rate_hz, int channels) {
  GstAudioInfo info;
  if (!gst_audio_info_from_caps(&info, fixed_caps) || info.channels != channels) {
    throw ElementError(GST_STREAM_ERROR_FORMAT, (channels == 1 ? "not one channel of samples: "
                                                               : "not two channels of samples: ") +
                                                    caps_text(fixed_caps));
  }
  const GstAudioFormatInfo* format = info.finfo;
  auto kind = SampleFormat::Kind::kUnsigned;
  if (GST_AUDIO_FORMAT_INFO_IS_SIGNED(format)) kind = SampleFormat::Kind::kSigned;
  if (GST_AUDIO_FORMAT_INFO_IS_FLOAT(format)) kind = SampleFormat::Kind::kFloat;

  const gint64 read_rate_hz = info.rate < kLeastRateInHertz ? info.rate * 1000 : info.rate;
  return {.format = {kind, format->width / 8, format->depth, format->endianness == G_BIG_ENDIAN},
          .labelled_rate = info.rate,
          .rate_hz = stated_rate_hz != 0 ? stated_rate_hz : read_rate_hz,
          .channels = channels};
}

void report_segment(GstElement* element, GstEvent* event) {
  GstMessage* message = nullptr;
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event, &segment);
    if ((segment->flags & GST_SEGMENT_FLAG_SEGMENT) == 0) return;
    message = gst_message_new_segment_start(GST_OBJECT(element), segment->format,
                                            static_cast<gint64>(segment->start));
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE) {
    GstFormat format = GST_FORMAT_UNDEFINED;
    gint64 position = 0;
    gst_event_parse_segment_done(event, &format, &position);
    message = gst_message_new_segment_done(GST_OBJECT(element), format, position);
  } else {
    return;
  }
  gst_message_set_seqnum(message, gst_event_get_seqnum(event));
  gst_element_post_message(element, message);
}

void TimeScale::set(gint64 num, gint64 den) {
  ratio_ = static_cast<guint64>(num) << 32 | static_cast<guint64>(den);
}

GstClockTime TimeScale::down(GstClockTime time) const {
  const guint64 ratio = ratio_;
  return scale(time, ratio >> 32, ratio & G_MAXUINT32);
}

GstClockTime TimeScale::up(GstClockTime time) const {
  const guint64 ratio = ratio_;
  return scale(time, ratio & G_MAXUINT32, ratio >> 32);
}

gint64 TimeScale::down_signed(gint64 time) const {
  return static_cast<gint64>(down(static_cast<GstClockTime>(time)));
}

GstSegment TimeScale::down(const GstSegment& segment) const {
  GstSegment scaled = segment;
  if (segment.format != GST_FORMAT_TIME) gst_segment_init(&scaled, GST_FORMAT_TIME);
  for (guint64* time : {&scaled.base, &scaled.offset, &scaled.start, &scaled.stop, &scaled.time,
                        &scaled.position, &scaled.duration}) {
    *time = down(*time);
  }
  return scaled;
}

EventPtr TimeScale::down(EventPtr event) const {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_SEGMENT: {
      GstSegment segment;
      gst_event_copy_segment(event.get(), &segment);
      segment = down(segment);
      return in_place_of(event, gst_event_new_segment(&segment));
    }
    case GST_EVENT_GAP: {
      GstClockTime start = 0;
      GstClockTime duration = 0;
      gst_event_parse_gap(event.get(), &start, &duration);
      return in_place_of(event, gst_event_new_gap(down(start), down(duration)));
    }
    case GST_EVENT_SEGMENT_DONE: {
      GstFormat format = GST_FORMAT_UNDEFINED;
      gint64 position = 0;
      gst_event_parse_segment_done(event.get(), &format, &position);
      if (format != GST_FORMAT_TIME) return event;
      return in_place_of(event, gst_event_new_segment_done(format, down_signed(position)));
    }
    default:
      return event;
  }
}

EventPtr TimeScale::up(EventPtr seek) const {
  double rate = 1;
  GstFormat format = GST_FORMAT_UNDEFINED;
  GstSeekFlags flags{};
  GstSeekType start_type{};
  GstSeekType stop_type{};
  gint64 start = 0;
  gint64 stop = 0;
  gst_event_parse_seek(seek.get(), &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (format != GST_FORMAT_TIME || rate < 0) return nullptr;

  const auto upstream = [this](GstSeekType type, gint64 time) {
    const bool from_end = type == GST_SEEK_TYPE_END && time < 0;
    return from_end ? -static_cast<gint64>(up(-time)) : static_cast<gint64>(up(time));
  };
  return in_place_of(
      seek, gst_event_new_seek(rate, format, flags, start_type, upstream(start_type, start),
                               stop_type, upstream(stop_type, stop)));
}

bool TimeScale::send_up(GstPad* sink, EventPtr event) const {
  // Neither side can catch up by skipping: frames and samples must all arrive.
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS) return true;

  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) event = up(std::move(event));
  return event && gst_pad_push_event(sink, event.release());
}

bool TimeScale::ask_up(GstPad* sink, GstQuery* query) const {
  GstFormat format = GST_FORMAT_UNDEFINED;
  gint64 first = -1;
  gint64 second = -1;
  // Upstream's bytes and samples mean nothing on this side.
  const auto answered_in_time = [&] {
    return format == GST_FORMAT_TIME && gst_pad_peer_query(sink, query);
  };

  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_POSITION:
      gst_query_parse_position(query, &format, nullptr);
      if (!answered_in_time()) return false;
      gst_query_parse_position(query, nullptr, &first);
      gst_query_set_position(query, format, down_signed(first));
      return true;
    case GST_QUERY_DURATION:
      gst_query_parse_duration(query, &format, nullptr);
      if (format != GST_FORMAT_TIME) return false;
      // A parser of raw samples knows the file's size long before it tells its duration.
      if (!gst_pad_peer_query_duration(sink, format, &first) &&
          !(gst_pad_peer_query_duration(sink, GST_FORMAT_BYTES, &second) &&
            gst_pad_peer_query_convert(sink, GST_FORMAT_BYTES, second, format, &first))) {
        return false;
      }
      gst_query_set_duration(query, format, down_signed(first));
      return true;
    case GST_QUERY_SEEKING: {
      gboolean seekable = FALSE;
      gst_query_parse_seeking(query, &format, nullptr, nullptr, nullptr);
      if (answered_in_time()) gst_query_parse_seeking(query, nullptr, &seekable, &first, &second);
      gst_query_set_seeking(query, format, seekable, down_signed(first), down_signed(second));
      return true;
    }
    case GST_QUERY_SEGMENT: {
      double rate = 1;
      if (!gst_pad_peer_query(sink, query)) return false;
      gst_query_parse_segment(query, &rate, &format, &first, &second);
      gst_query_set_segment(query, rate, format, down_signed(first), down_signed(second));
      return format == GST_FORMAT_TIME;
    }
    case GST_QUERY_CONVERT:
      return false;
    default:
      return gst_pad_peer_query(sink, query);
  }
}

void SampleCounter::start(GstClockTime origin, int labelled_rate) {
  origin_ = origin;
  rate_ = labelled_rate;
  count_ = 0;
}

GstClockTime SampleCounter::time(gint64 ahead) const {
  return *origin_ + gst_util_uint64_scale_round(count_ + ahead, GST_SECOND, rate_);
}

void SampleCounter::stamp(GstBuffer* buffer, gint64 count) {
  const gint64 first = gst_util_uint64_scale_round(*origin_, rate_, GST_SECOND);
  GST_BUFFER_PTS(buffer) = time();
  GST_BUFFER_DURATION(buffer) = time(count) - time();
  GST_BUFFER_OFFSET(buffer) = first + count_;
  count_ += count;
  GST_BUFFER_OFFSET_END(buffer) = first + count_;
}

}  // namespace atv
