#include "base/output.h"

#include <gst/video/gstvideopool.h>

#include <utility>

#include "base/caps.h"

namespace atv {
namespace {

bool start_pool(GstBufferPool* pool, GstCaps* caps, guint size, guint least, guint most,
                bool video_meta) {
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, size, least, most);
  if (video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  return gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE);
}

}  // namespace

CapsPtr Output::acceptable_caps(const GstCaps* ours) const {
  // Unfiltered first, since a filter's order would override downstream's.
  const CapsPtr theirs(gst_pad_peer_query_caps(pad_, nullptr));
  CapsPtr common = intersect_caps(theirs.get(), ours);
  if (!gst_caps_is_empty(common.get())) return common;

  if (GST_PAD_IS_FLUSHING(pad_)) throw FlowStop{GST_FLOW_FLUSHING};
  throw ElementError(
      GST_STREAM_ERROR_FORMAT,
      "downstream takes nothing that this element can make from its input: " + caps_text(ours));
}

void Output::set_caps(CapsPtr caps) {
  drop_pool();
  caps_ = std::move(caps);
  // A refusal shows at the next push, because the event is sticky.
  gst_pad_push_event(pad_, gst_event_new_caps(caps_.get()));
}

void Output::make_pool() {
  info_ = video_info_of(caps_.get());
  const auto size = static_cast<guint>(info_.size);

  const QueryPtr query(gst_query_new_allocation(caps_.get(), TRUE));
  if (gst_pad_peer_query(pad_, query.get()) && gst_query_get_n_allocation_pools(query.get()) > 0) {
    GstBufferPool* offered = nullptr;
    guint their_size = 0;
    guint least = 0;
    guint most = 0;
    gst_query_parse_nth_allocation_pool(query.get(), 0, &offered, &their_size, &least, &most);
    ObjectPtr<GstBufferPool> pool(offered);
    const bool video_meta =
        gst_query_find_allocation_meta(query.get(), GST_VIDEO_META_API_TYPE, nullptr);

    // Waiting on a bounded pool would need a way to wake at a flush, so those are passed over.
    if (pool && most == 0 &&
        start_pool(pool.get(), caps_.get(), std::max(size, their_size), least, 0, video_meta)) {
      pool_ = std::move(pool);
      return;
    }
  }

  ObjectPtr<GstBufferPool> pool(gst_video_buffer_pool_new());
  if (!start_pool(pool.get(), caps_.get(), size, 0, 0, false)) {
    throw ElementError(GST_RESOURCE_ERROR_FAILED, "cannot make a pool of video buffers");
  }
  pool_ = std::move(pool);
}

Frame Output::new_frame() {
  if (!caps_) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
  if (!pool_) make_pool();

  GstBuffer* buffer = nullptr;
  check_flow(gst_buffer_pool_acquire_buffer(pool_.get(), &buffer, nullptr));
  return {BufferPtr(buffer), info_, GST_MAP_READWRITE};
}

void Output::drop_pool() {
  if (pool_) gst_buffer_pool_set_active(pool_.get(), FALSE);
  pool_.reset();
}

GstFlowReturn Output::try_push(BufferPtr buffer) {
  if (std::exchange(discont_, false) && !GST_BUFFER_IS_DISCONT(buffer.get())) {
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  }
  return gst_pad_push(pad_, buffer.release());
}

void Output::reset() {
  drop_pool();
  caps_.reset();
  discont_ = true;
}

}  // namespace atv
