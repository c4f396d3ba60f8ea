// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/encoding/repeater.h"

#include <atomic>
#include <utility>

#include "analogtv/job.h"
#include "analogtv/probe.h"

namespace atv::command {
namespace {

void rewind_reader(GstElement* queue, gpointer) {
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(queue, "sink"));
  const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
  if (!gst_pad_push_event(pad.get(),
                          gst_event_new_seek(1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET, 0,
                                             GST_SEEK_TYPE_NONE, 0))) {
    GST_ELEMENT_ERROR(queue, RESOURCE, SEEK, ("--loop cannot go back to its start"), (nullptr));
  }
}

class Repeater {
 public:
  Repeater(GstClockTime period, GstClockTime duration) : period_(period), duration_(duration) {}

  GstPadProbeReturn follow(GstPad* pad, GstPadProbeInfo* info) {
    if (GST_IS_BUFFER(info->data)) return restamp(pad, info);
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    switch (GST_EVENT_TYPE(event)) {
      case GST_EVENT_SEGMENT:
        return see_segment(info);
      case GST_EVENT_EOS:
        return go_round(pad) ? swallow(info, GST_FLOW_OK) : GST_PAD_PROBE_OK;
      case GST_EVENT_GAP:
        return swallow(info, GST_FLOW_OK);
      case GST_EVENT_FLUSH_START:
      case GST_EVENT_FLUSH_STOP:
      case GST_EVENT_STREAM_START:
        return has_looped_ ? swallow(info, GST_FLOW_OK) : GST_PAD_PROBE_OK;
      default:
        return GST_PAD_PROBE_OK;
    }
  }

 private:
  static GstPadProbeReturn swallow(GstPadProbeInfo* info, GstFlowReturn flow) {
    gst_mini_object_unref(GST_MINI_OBJECT_CAST(info->data));
    GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow;
    return GST_PAD_PROBE_HANDLED;
  }

  // Beyond here, timestamps are running times.
  GstPadProbeReturn see_segment(GstPadProbeInfo* info) {
    const EventPtr own(GST_PAD_PROBE_INFO_EVENT(info));
    gst_event_copy_segment(own.get(), &segment_);
    GstSegment endless;
    gst_segment_init(&endless, GST_FORMAT_TIME);
    endless.stop = duration_;
    info->data = gst_event_new_segment(&endless);
    return GST_PAD_PROBE_OK;
  }

  GstPadProbeReturn restamp(GstPad* pad, GstPadProbeInfo* info) {
    if (has_ended_) return swallow(info, GST_FLOW_EOS);
    const GstClockTime time =
        gst_segment_to_running_time(&segment_, GST_FORMAT_TIME, GST_BUFFER_PTS(info->data));
    if (!GST_CLOCK_TIME_IS_VALID(time) || time >= period_) return swallow(info, GST_FLOW_OK);
    if (pass_start_ + time >= duration_ || is_interrupted()) {
      has_ended_ = true;
      gst_pad_send_event(pad, gst_event_new_eos());
      return swallow(info, GST_FLOW_EOS);
    }
    GstBuffer* buffer = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
    GST_BUFFER_PTS(buffer) = pass_start_ + time;
    GST_BUFFER_DTS(buffer) = GST_CLOCK_TIME_NONE;
    if (has_looped_) GST_BUFFER_FLAG_UNSET(buffer, GST_BUFFER_FLAG_DISCONT);
    info->data = buffer;
    has_buffers_ = true;
    return GST_PAD_PROBE_OK;
  }

  // A reader cannot be sought from its own thread.
  bool go_round(GstPad* pad) {
    if (!GST_CLOCK_TIME_IS_VALID(period_) || has_ended_ || is_interrupted() ||
        pass_start_ + period_ >= duration_ || !std::exchange(has_buffers_, false))
      return false;
    pass_start_ += period_;
    has_looped_ = true;
    gst_element_call_async(GST_PAD_PARENT(pad), rewind_reader, nullptr, nullptr);
    return true;
  }

  const GstClockTime period_, duration_;
  std::atomic<bool> has_looped_ = false;
  // Under the stream lock.
  GstSegment segment_{};
  GstClockTime pass_start_ = 0;
  bool has_ended_ = false, has_buffers_ = false;
};

}  // namespace

void repeat_and_limit(GstPad* pad, GstClockTime period, GstClockTime duration) {
  add_probe(pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
            std::bind_front(&Repeater::follow, std::make_shared<Repeater>(period, duration)));
}

}  // namespace atv::command
