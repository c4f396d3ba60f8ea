// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/side_pad.h"

#include <string>

namespace atv {

GstFlowReturn combine_flows(GstFlowReturn main, GstFlowReturn side) {
  for (const GstFlowReturn flow : {main, side}) {
    if (flow <= GST_FLOW_NOT_NEGOTIATED || flow == GST_FLOW_FLUSHING) return flow;
  }
  if (main >= GST_FLOW_OK || side >= GST_FLOW_OK) return GST_FLOW_OK;
  return main == GST_FLOW_EOS ? main : side;
}

bool keeps_to_main_pad(GstEvent* event, GstPad* side, const char* name, GstStreamFlags flags) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    return gst_tag_list_get_scope(tags) == GST_TAG_SCOPE_STREAM;
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_STREAM_START) return false;

  const gchar* main_id = nullptr;
  gst_event_parse_stream_start(event, &main_id);
  GstEvent* start = gst_event_new_stream_start((std::string(main_id) + "/" + name).c_str());
  gst_event_set_stream_flags(start, flags);
  if (guint group = 0; gst_event_parse_group_id(event, &group))
    gst_event_set_group_id(start, group);
  gst_pad_push_event(side, start);
  return true;
}

}  // namespace atv
