// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/pool.h"

#include <gst/video/gstvideopool.h>

#include <algorithm>

#include "base/caps.h"
#include "base/element.h"

namespace atv {
namespace {

bool start(GstBufferPool* pool, GstCaps* caps, gsize size, guint least, bool video_meta) {
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, size, least, 0);
  if (video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  return gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE);
}

void clear_if_new(GstBuffer* buffer) {
  static const GQuark cleared = g_quark_from_static_string("analogtv-cleared");
  if (gst_mini_object_get_qdata(GST_MINI_OBJECT(buffer), cleared) != nullptr) return;
  gst_buffer_memset(buffer, 0, 0, gst_buffer_get_size(buffer));
  gst_mini_object_set_qdata(GST_MINI_OBJECT(buffer), cleared, buffer, nullptr);
}

}  // namespace

void Pool::Release::operator()(GstBufferPool* pool) const {
  gst_buffer_pool_set_active(pool, FALSE);
  gst_object_unref(pool);
}

Pool Pool::start_own(GstBufferPool* pool, GstCaps* caps, gsize size) {
  Pool own(pool);
  if (!start(pool, caps, size, 0, false)) {
    throw ElementError(GST_RESOURCE_ERROR_FAILED, "cannot make a pool of buffers");
  }
  return own;
}

Pool Pool::of_bytes(gsize size) { return start_own(gst_buffer_pool_new(), nullptr, size); }

Pool Pool::of_frames(GstCaps* caps) {
  const gsize size = video_info_of(caps).size;
  return start_own(gst_video_buffer_pool_new(), caps, size);
}

Pool Pool::from_offer(GstQuery* allocation) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(allocation, &caps, nullptr);
  if (gst_query_get_n_allocation_pools(allocation) == 0) return of_frames(caps);

  GstBufferPool* offered = nullptr;
  guint size = 0;
  guint least = 0;
  guint most = 0;
  gst_query_parse_nth_allocation_pool(allocation, 0, &offered, &size, &least, &most);
  ObjectPtr<GstBufferPool> pool(offered);
  const bool video_meta =
      gst_query_find_allocation_meta(allocation, GST_VIDEO_META_API_TYPE, nullptr);

  // Waiting on a bounded pool would need a way to wake at a flush, so those are passed over.
  const bool usable =
      pool && most == 0 &&
      start(offered, caps, std::max<gsize>(video_info_of(caps).size, size), least, video_meta);
  return usable ? Pool(pool.release()) : of_frames(caps);
}

BufferPtr Pool::acquire() {
  GstBuffer* buffer = nullptr;
  check_flow(gst_buffer_pool_acquire_buffer(pool_.get(), &buffer, nullptr));
  clear_if_new(buffer);
  return BufferPtr(buffer);
}

MappedBytes::MappedBytes(GstBuffer* buffer, GstMapFlags access) : buffer_(buffer) {
  if (!gst_buffer_map(buffer, &map_, access)) {
    throw ElementError(GST_RESOURCE_ERROR_FAILED, "cannot map a buffer's memory");
  }
}

}  // namespace atv
