// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/range_cutter.h"

#include <gst/audio/audio.h>

#include <utility>

#include "auto/recording/identify.h"
#include "base/digital_pad.h"
#include "base/sound_caps.h"
#include "base/structures.h"

namespace atv::recording {
namespace {

constexpr GstClockTime kSoundMargin = 100 * GST_MSECOND;
// Of a frame. Captures often start on a frame or a field, where a rounder number would let jitter
// decide a frame's number.
constexpr double kFrameNumberPhase = 0.3183;

GstPadProbeReturn swallow(GstPadProbeInfo* info, GstFlowReturn flow) {
  if (info->data != nullptr) gst_mini_object_unref(GST_MINI_OBJECT_CAST(info->data));
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow;
  return GST_PAD_PROBE_HANDLED;
}

void replace(GstPadProbeInfo* info, GstEvent* event) {
  const EventPtr old(GST_PAD_PROBE_INFO_EVENT(info));
  gst_event_set_seqnum(event, gst_event_get_seqnum(old.get()));
  info->data = event;
}

class Cutter {
 public:
  Cutter(const Range& range, StreamKind kind, SharedSought sought, GstPadEventFunction upwards)
      : range_(range),
        kind_(kind),
        sought_(std::move(sought)),
        upwards_(upwards),
        playing_(range) {}

  // A probe could not refuse a seek.
  bool send_up(GstPad* pad, GstObject* owner, EventPtr event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) event = widened(event.get());
    return event && upwards_(pad, owner, event.release()) != FALSE;
  }

  GstPadProbeReturn follow(GstPad* pad, GstPadProbeInfo* info) {
    if (GST_IS_BUFFER(info->data)) return cut(pad, info);
    if (GST_IS_QUERY(info->data)) return answer(info);
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) return cut_gap(pad, info);
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS && kind_ == StreamKind::kSound) see_caps(event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) playing_ = sought_range();
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) narrow_segment(pad, info);
    return GST_PAD_PROBE_OK;
  }

 private:
  bool is_sound() const { return kind_ == StreamKind::kSound || kind_ == StreamKind::kAc3; }

  GstClockTime length() const {
    const GstClockTime end = std::min(range_.stop, range_.end_of_recording);
    return GST_CLOCK_TIME_IS_VALID(end) ? end - range_.start : end;
  }

  void see_caps(GstEvent* event) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    gst_audio_info_from_caps(&sound_, caps);
    is_locked_ = field_flag(gst_caps_get_structure(caps, 0), kLockedField);
  }

  void narrow_segment(GstPad* pad, GstPadProbeInfo* info) {
    margin_ = is_sound() && peer_joins_ranges(pad) ? kSoundMargin : 0;
    next_frame_ = static_cast<guint64>(static_cast<double>(playing_.start) *
                                           range_.frame_rate.value() / GST_SECOND +
                                       kFrameNumberPhase);

    gst_event_copy_segment(GST_PAD_PROBE_INFO_EVENT(info), &segment_);
    GstSegment moved = segment_;
    const GstClockTime stop =
        is_sound() ? std::min(playing_.stop, range_.end_of_recording) : playing_.stop;
    const bool stops = GST_CLOCK_TIME_IS_VALID(stop);
    segment_.position = segment_.start = playing_.start - std::min(playing_.start, margin_);
    segment_.stop = stops ? stop + margin_ : stop;
    moved.time = playing_.start - range_.start;
    moved.position = moved.start = moved_time(playing_.start);
    moved.stop = stops ? moved_time(stop) : stop;
    moved.duration = length();
    replace(info, gst_event_new_segment(&moved));
  }

  // Muxers drop what starts even a nanosecond before the segment. A margin keeps its exact times,
  // with room to spare above 0.
  GstClockTime moved_time(GstClockTime time) const {
    const GstClockTime earliest = margin_ == 0 ? segment_.start : 0;
    return std::max(time, earliest) + 2 * margin_ - range_.start;
  }

  // Empty if this stretch goes on. A frame goes by its middle.
  std::optional<GstFlowReturn> refusal_of(GstPad* pad, GstClockTime start,
                                          GstClockTime duration) const {
    const GstClockTime end = start + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 1);
    const GstClockTime middle = start + (end - start) / 2;
    const bool is_frame = !is_sound();
    if (start >= segment_.stop || (is_frame && middle >= range_.stop)) {
      // At once: a muxer that waits for this stream would keep the other from reaching the margin's
      // end.
      if ((segment_.flags & GST_SEGMENT_FLAG_SEGMENT) == 0)
        gst_pad_push_event(pad, gst_event_new_eos());
      return GST_FLOW_EOS;
    }
    const bool is_early = is_frame && (middle < range_.start || end <= segment_.start);
    return is_early ? std::optional(GST_FLOW_OK) : std::nullopt;
  }

  // Teletext and AC-3 have gaps where they have nothing else, on which sinks preroll.
  GstPadProbeReturn cut_gap(GstPad* pad, GstPadProbeInfo* info) const {
    GstClockTime start = 0, duration = 0;
    gst_event_parse_gap(GST_PAD_PROBE_INFO_EVENT(info), &start, &duration);
    if (kind_ == StreamKind::kAc3 && start < segment_.start) {
      duration -= std::min(duration, segment_.start - start);
      start = segment_.start;
    }
    if ((kind_ != StreamKind::kTeletext && kind_ != StreamKind::kAc3) || duration == 0 ||
        refusal_of(pad, start, duration))
      return swallow(info, GST_FLOW_OK);
    replace(info, gst_event_new_gap(moved_time(start), duration));
    return GST_PAD_PROBE_OK;
  }

  GstPadProbeReturn cut(GstPad* pad, GstPadProbeInfo* info) {
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    if (!GST_BUFFER_PTS_IS_VALID(buffer)) return GST_PAD_PROBE_OK;
    if (const auto flow = refusal_of(pad, GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer)))
      return swallow(info, *flow);
    info->data = buffer = gst_buffer_make_writable(buffer);
    GST_BUFFER_DTS(buffer) = GST_CLOCK_TIME_NONE;
    if (kind_ == StreamKind::kSound) return cut_sound(info);
    if (kind_ == StreamKind::kAc3) {
      if (GST_BUFFER_PTS(buffer) < segment_.start) return swallow(info, GST_FLOW_OK);
      GST_BUFFER_PTS(buffer) = moved_time(GST_BUFFER_PTS(buffer));
      return GST_PAD_PROBE_OK;
    }

    // Matroska rounds the first frame's time, and the range starts at the true one.
    const GstClockTime start = GST_BUFFER_PTS(buffer);
    const bool is_first =
        std::cmp_less(std::abs(GST_CLOCK_DIFF(start, segment_.start)), GST_MSECOND);
    GST_BUFFER_PTS(buffer) = moved_time(is_first ? segment_.start : start);
    if (!is_first && start < segment_.start && GST_BUFFER_DURATION_IS_VALID(buffer))
      GST_BUFFER_DURATION(buffer) -= segment_.start - start;
    GST_BUFFER_OFFSET(buffer) = next_frame_;
    GST_BUFFER_OFFSET_END(buffer) = ++next_frame_;
    return GST_PAD_PROBE_OK;
  }

  // gst_audio_buffer_clip() rounds the two ends differently, and the time apart from the samples.
  GstPadProbeReturn cut_sound(GstPadProbeInfo* info) const {
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    const GstClockTime start = GST_BUFFER_PTS(buffer);
    const Rational rate{sound_.rate, 1};
    const gsize samples = gst_buffer_get_size(buffer) / sound_.bpf;
    // Sound that is locked to the picture lasts as long as the disc took over it.
    const GstClockTime whole = GST_BUFFER_DURATION(buffer);
    const auto time_at = [&](gsize sample) {
      return is_locked_ && GST_CLOCK_TIME_IS_VALID(whole) ? whole * sample / samples
                                                          : time_of(sample, rate);
    };
    const auto samples_before = [&](GstClockTime time) -> gsize {
      if (!GST_CLOCK_TIME_IS_VALID(time)) return samples;
      return std::min<gsize>(nearest_count(time - std::min(time, start), rate), samples);
    };
    const gsize first = samples_before(segment_.start), end = samples_before(segment_.stop);
    if (first >= end) return swallow(info, GST_FLOW_OK);
    info->data = buffer = gst_audio_buffer_truncate(buffer, sound_.bpf, first, end - first);
    GST_BUFFER_PTS(buffer) = moved_time(start + time_at(first));
    GST_BUFFER_DURATION(buffer) = time_at(end) - time_at(first);
    return GST_PAD_PROBE_OK;
  }

  Range sought_range() const {
    const Sought sought = sought_->get();
    Range range = range_;
    range.start += std::min(sought.start, length());
    if (GST_CLOCK_TIME_IS_VALID(sought.stop))
      range.stop = std::min(range_.stop, range_.start + sought.stop);
    return range;
  }

  // Null for a kind of seek that cannot be followed.
  EventPtr widened(GstEvent* seek) {
    double rate = 0;
    GstFormat format{};
    GstSeekFlags flags{};
    GstSeekType start_type{}, stop_type{};
    gint64 start = 0, stop = 0;
    gst_event_parse_seek(seek, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
    if (rate < 0 || format != GST_FORMAT_TIME || (flags & GST_SEEK_FLAG_FLUSH) == 0 ||
        start_type != GST_SEEK_TYPE_SET) {
      return nullptr;
    }
    sought_->set({static_cast<GstClockTime>(std::max<gint64>(start, 0)),
                  stop_type == GST_SEEK_TYPE_SET && stop >= 0 ? stop : GST_CLOCK_TIME_NONE});
    const Range read = with_margins(sought_range());
    EventPtr wider(gst_event_new_seek(rate, format, flags, GST_SEEK_TYPE_SET, read.start,
                                      GST_SEEK_TYPE_SET, read.stop));
    gst_event_set_seqnum(wider.get(), gst_event_get_seqnum(seek));
    return wider;
  }

  // The sinks know the position, from the segment.
  GstPadProbeReturn answer(GstPadProbeInfo* info) const {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) == GST_QUERY_POSITION) return GST_PAD_PROBE_DROP;
    GstFormat format{};
    if (GST_QUERY_TYPE(query) == GST_QUERY_DURATION)
      gst_query_parse_duration(query, &format, nullptr);
    if (format == GST_FORMAT_UNDEFINED) return GST_PAD_PROBE_OK;
    if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(length())) return GST_PAD_PROBE_DROP;
    gst_query_set_duration(query, format, static_cast<gint64>(length()));
    return GST_PAD_PROBE_HANDLED;
  }

  const Range range_;
  const StreamKind kind_;
  const SharedSought sought_;
  const GstPadEventFunction upwards_;

  // Under the stream lock.
  Range playing_;
  GstSegment segment_{};  // Of what is let through, in the recording's time.
  GstClockTime margin_ = 0;
  guint64 next_frame_ = 0;
  GstAudioInfo sound_{};
  bool is_locked_ = false;
};

}  // namespace

Range with_margins(Range range) {
  range.start -= std::min(range.start, kLeadIn);
  if (GST_CLOCK_TIME_IS_VALID(range.stop)) range.stop += kLeadOut;
  return range;
}

void cut_to_range(GstPad* pad, const Range& range, StreamKind kind, SharedSought sought) {
  const auto watched = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                       GST_PAD_PROBE_TYPE_EVENT_FLUSH | GST_PAD_PROBE_TYPE_QUERY_UPSTREAM |
                       GST_PAD_PROBE_TYPE_PUSH;
  auto* cutter = new Cutter(range, kind, std::move(sought), GST_PAD_EVENTFUNC(pad));
  gst_pad_add_probe(
      pad, static_cast<GstPadProbeType>(watched),
      [](GstPad* own, GstPadProbeInfo* info, gpointer data) noexcept {
        return static_cast<Cutter*>(data)->follow(own, info);
      },
      cutter, nullptr);
  gst_pad_set_event_function_full(
      pad,
      [](GstPad* own, GstObject* owner, GstEvent* event) noexcept {
        return gboolean{static_cast<Cutter*>(own->eventdata)->send_up(own, owner, EventPtr(event))};
      },
      cutter, [](gpointer data) { delete static_cast<Cutter*>(data); });
}

}  // namespace atv::recording
