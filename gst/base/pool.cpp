// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/pool.h"

#include <gst/video/gstvideopool.h>

#include <algorithm>

#include "base/caps.h"
#include "base/element.h"

namespace atv {
namespace {

bool configure(GstBufferPool* pool, GstCaps* caps, gsize size, guint least, bool video_meta) {
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, size, least, 0);
  if (video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  return gst_buffer_pool_set_config(pool, config);
}

ObjectPtr<GstBufferPool> own_pool(GstBufferPool* made, GstCaps* caps, gsize size) {
  ObjectPtr<GstBufferPool> pool(made);
  if (!configure(made, caps, size, 0, false)) {
    throw ElementError(GST_RESOURCE_ERROR_FAILED, "cannot make a pool of buffers");
  }
  return pool;
}

ObjectPtr<GstBufferPool> new_frame_pool(GstCaps* caps) {
  const gsize size = video_info_of(caps).size;
  return own_pool(gst_video_buffer_pool_new(), caps, size);
}

}  // namespace

ObjectPtr<GstBufferPool> new_byte_pool(gsize size) {
  return own_pool(gst_buffer_pool_new(), nullptr, size);
}

ObjectPtr<GstBufferPool> choose_frame_pool(GstQuery* allocation) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(allocation, &caps, nullptr);
  if (gst_query_get_n_allocation_pools(allocation) == 0) return new_frame_pool(caps);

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
      pool && most == 0 && !gst_buffer_pool_is_active(offered) &&
      configure(offered, caps, std::max<gsize>(video_info_of(caps).size, size), least, video_meta);
  return usable ? std::move(pool) : new_frame_pool(caps);
}

void clear_if_new(GstBuffer* buffer) {
  static const GQuark cleared = g_quark_from_static_string("analogtv-cleared");
  if (gst_mini_object_get_qdata(GST_MINI_OBJECT(buffer), cleared) != nullptr) return;
  gst_buffer_memset(buffer, 0, 0, gst_buffer_get_size(buffer));
  gst_mini_object_set_qdata(GST_MINI_OBJECT(buffer), cleared, buffer, nullptr);
}

void Pool::Release::operator()(GstBufferPool* pool) const {
  gst_buffer_pool_set_active(pool, FALSE);
  gst_object_unref(pool);
}

Pool::Pool(ObjectPtr<GstBufferPool> pool) : pool_(pool.release()) {
  if (!gst_buffer_pool_set_active(pool_.get(), TRUE)) {
    throw ElementError(GST_RESOURCE_ERROR_FAILED, "cannot start a pool of buffers");
  }
}

Pool Pool::of_frames(GstCaps* caps) { return Pool(new_frame_pool(caps)); }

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
