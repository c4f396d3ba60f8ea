// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/range_cutter.h"

#include <gst/audio/audio.h>

#include "auto/recording/identify.h"

namespace atv::recording {
namespace {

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
  explicit Cutter(const Range& range) : range_(range), playing_(range) { sought_.set(range); }

  GstPadProbeReturn follow(GstPad* pad, GstPadProbeInfo* info) {
    if (GST_IS_BUFFER(info->data)) return cut(pad, info);
    if (GST_IS_QUERY(info->data)) return answer(info);
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK) return widen_seek(info);
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) return swallow(info, GST_FLOW_OK);
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) see_caps(event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) playing_ = sought_.get();
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) narrow_segment(info);
    return GST_PAD_PROBE_OK;
  }

 private:
  GstClockTime length() const {
    const GstClockTime end = std::min(range_.stop, range_.end_of_recording);
    return GST_CLOCK_TIME_IS_VALID(end) ? end - range_.start : end;
  }

  void see_caps(GstEvent* event) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    if (gst_structure_has_name(gst_caps_get_structure(caps, 0), "audio/x-raw"))
      gst_audio_info_from_caps(&sound_.emplace(), caps);
  }

  void narrow_segment(GstPadProbeInfo* info) {
    gst_event_copy_segment(GST_PAD_PROBE_INFO_EVENT(info), &segment_);
    segment_.position = segment_.start = playing_.start;
    segment_.stop = sound_ ? std::min(playing_.stop, range_.end_of_recording) : playing_.stop;
    GstSegment moved = segment_;
    moved.time = moved.position = moved.start -= range_.start;
    if (GST_CLOCK_TIME_IS_VALID(moved.stop)) moved.stop -= range_.start;
    moved.duration = length();
    replace(info, gst_event_new_segment(&moved));
  }

  GstPadProbeReturn cut(GstPad* pad, GstPadProbeInfo* info) const {
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    if (!GST_BUFFER_PTS_IS_VALID(buffer)) return GST_PAD_PROBE_OK;
    const GstClockTime start = GST_BUFFER_PTS(buffer);
    const GstClockTime end =
        start + (GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : 1);
    const GstClockTime middle = start + (end - start) / 2;
    if (start >= segment_.stop || (!sound_ && middle >= range_.stop)) {
      // At once: a muxer that waits for this stream would keep the other from reaching the margin's
      // end.
      if ((segment_.flags & GST_SEGMENT_FLAG_SEGMENT) == 0)
        gst_pad_push_event(pad, gst_event_new_eos());
      return swallow(info, GST_FLOW_EOS);
    }
    if (sound_) {
      info->data = buffer = gst_audio_buffer_clip(buffer, &segment_, sound_->rate, sound_->bpf);
      if (buffer == nullptr) return swallow(info, GST_FLOW_OK);
    } else if (middle < range_.start || end <= segment_.start) {
      return swallow(info, GST_FLOW_OK);
    }

    // Muxers drop what starts even a nanosecond before the segment.
    info->data = buffer = gst_buffer_make_writable(buffer);
    GST_BUFFER_PTS(buffer) = std::max(GST_BUFFER_PTS(buffer), segment_.start) - range_.start;
    GST_BUFFER_DTS(buffer) = GST_CLOCK_TIME_NONE;
    if (!sound_ && start < segment_.start) GST_BUFFER_DURATION(buffer) = end - segment_.start;
    return GST_PAD_PROBE_OK;
  }

  GstPadProbeReturn widen_seek(GstPadProbeInfo* info) {
    double rate = 0;
    GstFormat format{};
    GstSeekFlags flags{};
    GstSeekType start_type{}, stop_type{};
    gint64 start = 0, stop = 0;
    gst_event_parse_seek(GST_PAD_PROBE_INFO_EVENT(info), &rate, &format, &flags, &start_type,
                         &start, &stop_type, &stop);
    if (rate < 0 || format != GST_FORMAT_TIME || (flags & GST_SEEK_FLAG_FLUSH) == 0 ||
        start_type != GST_SEEK_TYPE_SET) {
      return swallow(info, GST_FLOW_ERROR);
    }
    Range sought = range_;
    sought.start += std::min<GstClockTime>(std::max<gint64>(start, 0), length());
    if (stop_type == GST_SEEK_TYPE_SET && stop >= 0)
      sought.stop = std::min(range_.stop, range_.start + stop);
    sought_.set(sought);
    const Range read = with_margins(sought);
    replace(info, gst_event_new_seek(rate, format, flags, GST_SEEK_TYPE_SET, read.start,
                                     GST_SEEK_TYPE_SET, read.stop));
    return GST_PAD_PROBE_OK;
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
  Shared<Range> sought_;

  // Under the stream lock.
  Range playing_;
  GstSegment segment_{};
  std::optional<GstAudioInfo> sound_;
};

}  // namespace

Range with_margins(Range range) {
  range.start -= std::min(range.start, kLeadIn);
  if (GST_CLOCK_TIME_IS_VALID(range.stop)) range.stop += kLeadOut;
  return range;
}

void cut_to_range(GstPad* pad, const Range& range) {
  const auto watched = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_BOTH |
                       GST_PAD_PROBE_TYPE_EVENT_FLUSH | GST_PAD_PROBE_TYPE_QUERY_UPSTREAM |
                       GST_PAD_PROBE_TYPE_PUSH;
  gst_pad_add_probe(
      pad, static_cast<GstPadProbeType>(watched),
      [](GstPad* own, GstPadProbeInfo* info, gpointer cutter) noexcept {
        return static_cast<Cutter*>(cutter)->follow(own, info);
      },
      new Cutter(range), [](gpointer cutter) { delete static_cast<Cutter*>(cutter); });
}

}  // namespace atv::recording
