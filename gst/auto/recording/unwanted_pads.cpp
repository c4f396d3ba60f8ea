// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/unwanted_pads.h"

#include "base/handles.h"

namespace atv::recording {
namespace {

bool has_linked_source_pad(GstElement* bin) {
  const auto is_unlinked = [](GstElement*, GstPad* pad, gpointer) -> gboolean {
    return !gst_pad_is_linked(pad);
  };
  return !gst_element_foreach_src_pad(bin, is_unlinked, nullptr);
}

// A queue would end the stream with an error.
GstPadProbeReturn drop_if_unwanted(GstPad*, GstPadProbeInfo* info, gpointer ghost) noexcept {
  if (gst_pad_is_linked(GST_PAD(ghost))) return GST_PAD_PROBE_OK;
  const ObjectPtr<GstElement> bin(gst_pad_get_parent_element(GST_PAD(ghost)));
  const bool would_fail = GST_IS_BUFFER(info->data) || GST_EVENT_TYPE(info->data) == GST_EVENT_EOS;
  return would_fail && bin && has_linked_source_pad(bin.get()) ? GST_PAD_PROBE_DROP
                                                               : GST_PAD_PROBE_OK;
}

// In a run of segments, the pads' last answers may be about the one before.
bool is_in_run_of_segments(GstPad* pad) {
  const EventPtr event(gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0));
  const GstSegment* segment = nullptr;
  if (event) gst_event_parse_segment(event.get(), &segment);
  return segment != nullptr && (segment->flags & GST_SEGMENT_FLAG_SEGMENT) != 0;
}

GstPadProbeReturn end_if_unwanted(GstPad* inner, GstPadProbeInfo* info, gpointer bin) noexcept {
  bool all_have_ended = false;
  const auto wants_no_more = [](GstElement*, GstPad* pad, gpointer ended) -> gboolean {
    if (!gst_pad_is_linked(pad)) return TRUE;
    return *static_cast<bool*>(ended) = gst_pad_get_last_flow_return(pad) == GST_FLOW_EOS;
  };
  gst_element_foreach_src_pad(GST_ELEMENT(bin), wants_no_more, &all_have_ended);
  if (!all_have_ended || is_in_run_of_segments(inner)) return GST_PAD_PROBE_OK;
  gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_EOS;
  return GST_PAD_PROBE_HANDLED;
}

}  // namespace

void drop_while_unwanted(GstPad* ghost, GstPad* target) {
  gst_pad_add_probe(target, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, drop_if_unwanted, ghost, nullptr);
}

void end_when_unwanted(GstPad* inner, GstElement* bin) {
  gst_pad_add_probe(inner, GST_PAD_PROBE_TYPE_BUFFER, end_if_unwanted, bin, nullptr);
}

}  // namespace atv::recording
