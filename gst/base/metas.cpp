// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/metas.h"

#include <gst/video/video.h>

#include <array>

namespace atv {
namespace {

// Bounds the memory when timestamps stand still, so that no output ever comes.
constexpr int kMostPendingBuffers = 64;

bool has_independent_metas(GstBuffer* buffer) {
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta(buffer, &state)) {
    if (is_independent_of_layout(meta)) return true;
  }
  return false;
}

}  // namespace

void register_plain_meta(const char* name) {
  if (gst_meta_get_info(name) != nullptr) return;
  std::array<const gchar*, 1> no_tags{};
  gst_meta_register_custom(name, no_tags.data(), nullptr, nullptr, nullptr);
}

void remove_custom_metas(GstBuffer* buffer, const char* name) {
  while (GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, name)) {
    if (!gst_buffer_remove_meta(buffer, &meta->meta)) return;
  }
}

bool is_independent_of_layout(const GstMeta* meta) {
  const gchar* const* tags = gst_meta_api_type_get_tags(meta->info->api);
  for (; tags != nullptr && *tags != nullptr; ++tags) {
    if (!g_str_equal(*tags, GST_META_TAG_VIDEO_STR)) return false;
  }
  // A parent buffer is there to keep the old pixels alive.
  return meta->info->transform_func != nullptr &&
         meta->info->api != GST_PARENT_BUFFER_META_API_TYPE;
}

void copy_independent_metas(GstBuffer* from, GstBuffer* to) {
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta(from, &state)) {
    if (meta->info->api == GST_VIDEO_TIME_CODE_META_API_TYPE) {
      copy_time_code(from, to);
    } else if (is_independent_of_layout(meta)) {
      GstMetaTransformCopy whole{FALSE, 0, static_cast<gsize>(-1)};
      meta->info->transform_func(to, meta, from, _gst_meta_transform_copy, &whole);
    }
  }
}

void copy_time_code(GstBuffer* from, GstBuffer* to) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(from);
  if (meta == nullptr || gst_buffer_get_video_time_code_meta(to) != nullptr) return;
  gst_buffer_add_video_time_code_meta(to, &meta->tc);
}

void PendingMetas::add(GstBuffer* from) {
  if (!has_independent_metas(from)) return;
  if (!holder_) {
    holder_.reset(gst_buffer_new());
    buffers_ = 0;
  }
  if (buffers_ == kMostPendingBuffers) return;
  ++buffers_;
  copy_independent_metas(from, holder_.get());
}

void PendingMetas::move_to(GstBuffer* to) {
  if (holder_) copy_independent_metas(holder_.get(), to);
  clear();
}

}  // namespace atv
