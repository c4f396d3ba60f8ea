// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/raster_source.h"

#include "base/caps.h"

namespace atv {

RasterSource::RasterSource(GstElement* element) : Element(element) {
  gst_base_src_set_format(source(), GST_FORMAT_TIME);
}

GstBaseSrcClass& RasterSource::override_source(GstPushSrcClass& push_source) {
  push_source.create = [](GstPushSrc* self, GstBuffer** raster) noexcept {
    auto& element = of<RasterSource>(self);
    return element.guarded([&] { *raster = element.next_raster().release(); });
  };
  push_source.parent_class.decide_allocation = [](GstBaseSrc* self, GstQuery* query) noexcept {
    auto& element = of<RasterSource>(self);
    return gboolean{element.guarded([&] { element.make_pool(query); }) == GST_FLOW_OK};
  };
  return push_source.parent_class;
}

void RasterSource::make_pool(GstQuery* allocation) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(allocation, &caps, nullptr);
  info_ = video_info_of(caps);
  pool_ = Pool::of_frames(caps);

  // GstBaseSrc would start one of these, and never use it.
  while (gst_query_get_n_allocation_pools(allocation) > 0) {
    gst_query_remove_nth_allocation_pool(allocation, 0);
  }
}

GstStateChangeReturn RasterSource::change_state(GstStateChange transition) {
  const GstStateChangeReturn result = Element::change_state(transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) pool_ = {};
  return result;
}

}  // namespace atv
