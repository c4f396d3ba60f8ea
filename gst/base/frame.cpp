// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/frame.h"

#include <bit>
#include <utility>

#include "base/element.h"

namespace atv {
namespace {

static_assert(std::endian::native == std::endian::little, "samples are used as they are stored");

[[noreturn]] void refuse(const GstVideoInfo& info, const std::string& fault) {
  throw ElementError(GST_STREAM_ERROR_FORMAT,
                     "a buffer does not hold the " + std::to_string(info.width) + "x" +
                         std::to_string(info.height) + " " + info.finfo->name +
                         " frame of its caps: " + fault);
}

bool splits_wide_samples(const GstVideoFrame& frame) {
  // Samples that are packed more tightly are read byte by byte.
  if (GST_VIDEO_FRAME_COMP_DEPTH(&frame, 0) <= 8 || GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, 0) == 0) {
    return false;
  }
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&frame); ++plane) {
    const auto address = reinterpret_cast<std::uintptr_t>(frame.data[plane]);
    if (address % 2 != 0 || frame.info.stride[plane] % 2 != 0) return true;
  }
  return false;
}

}  // namespace

void check_layout(GstBuffer* buffer, const GstVideoInfo& info) {
  const gsize size = gst_buffer_get_size(buffer);
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  if (meta == nullptr) {
    if (size >= info.size) return;
    refuse(info, "it has " + std::to_string(size) + " bytes of " + std::to_string(info.size) +
                     " (rawvideoparse cuts a byte stream into frames)");
  }

  if (meta->format != GST_VIDEO_INFO_FORMAT(&info) || std::cmp_less(meta->width, info.width) ||
      std::cmp_less(meta->height, info.height)) {
    refuse(info, "its video meta describes another");
  }
  if (GST_VIDEO_FORMAT_INFO_IS_TILED(info.finfo)) return;

  for (guint component = 0; component < GST_VIDEO_INFO_N_COMPONENTS(&info); ++component) {
    const guint plane = GST_VIDEO_INFO_COMP_PLANE(&info, component);
    const gint64 last_row =
        gint64{meta->stride[plane]} * (GST_VIDEO_INFO_COMP_HEIGHT(&info, component) - 1);
    const gint64 row_bytes = gint64{GST_VIDEO_INFO_COMP_PSTRIDE(&info, component)} *
                             GST_VIDEO_INFO_COMP_WIDTH(&info, component);
    const auto start = static_cast<gint64>(meta->offset[plane]);
    if (start + std::min<gint64>(last_row, 0) < 0 ||
        std::cmp_greater(start + std::max<gint64>(last_row, 0) + row_bytes, size)) {
      refuse(info, "its rows pass the end of its " + std::to_string(size) + " bytes");
    }
  }
}

Frame::Frame(BufferPtr buffer, const GstVideoInfo& info, GstMapFlags access)
    : buffer_(std::move(buffer)) {
  check_layout(buffer_.get(), info);
  const auto flags = static_cast<GstMapFlags>(int{access} | GST_VIDEO_FRAME_MAP_FLAG_NO_REF);
  if (!gst_video_frame_map(&frame_, &info, buffer_.get(), flags)) {
    refuse(info, "its memory cannot be mapped");
  }
  // A video meta may describe a larger, padded frame.
  frame_.info.width = info.width;
  frame_.info.height = info.height;
  if (splits_wide_samples(frame_)) {
    gst_video_frame_unmap(&frame_);
    refuse(info, "its rows of 16-bit samples start on odd addresses");
  }
}

Frame::~Frame() { release(); }

Frame::Frame(Frame&& other) noexcept : buffer_(std::move(other.buffer_)), frame_(other.frame_) {}

Frame& Frame::operator=(Frame&& other) noexcept {
  std::swap(buffer_, other.buffer_);
  std::swap(frame_, other.frame_);
  other.release();
  return *this;
}

BufferPtr Frame::release() {
  if (buffer_) gst_video_frame_unmap(&frame_);
  return std::move(buffer_);
}

RasterView Frame::raster() const {
  return {static_cast<std::uint16_t*>(frame_.data[0]), frame_.info.stride[0] / 2, frame_.info.width,
          frame_.info.height};
}

PicturePlanes planes_of(const GstVideoFrame& frame) {
  PicturePlanes planes;
  for (guint index = 0; index < std::min(GST_VIDEO_FRAME_N_COMPONENTS(&frame), 3U); ++index) {
    planes[index] = {
        GST_VIDEO_FRAME_COMP_DATA(&frame, index), GST_VIDEO_FRAME_COMP_STRIDE(&frame, index),
        GST_VIDEO_FRAME_COMP_WIDTH(&frame, index) * GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, index),
        GST_VIDEO_FRAME_COMP_HEIGHT(&frame, index)};
  }
  return planes;
}

}  // namespace atv
