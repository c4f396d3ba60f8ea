// SPDX-License-Identifier: LGPL-2.1-or-later
// Interlaced pictures as fields, for filmdec and for the watch that only looks for film.
#pragma once

#include "auto/film/weaver.h"
#include "base/frame.h"

namespace atv::film {

inline constexpr const char* kPlanarPictures =
    "video/x-raw,format={I422_10LE,Y444_10LE,Y42B,Y444,I420},width=[16,4096],height=[16,4096]";

inline bool has_pulldown(const GstVideoInfo& info) { return info.fps_n != 25 * info.fps_d; }
inline int bits_of(const GstVideoInfo& info) { return GST_VIDEO_INFO_COMP_DEPTH(&info, 0); }

// With its width in samples.
inline Plane<std::uint8_t> component_of(const Frame& frame, int component) {
  const GstVideoFrame* video = frame.video_frame();
  return {
      GST_VIDEO_FRAME_COMP_DATA(video, component), GST_VIDEO_FRAME_COMP_STRIDE(video, component),
      GST_VIDEO_FRAME_COMP_WIDTH(video, component), GST_VIDEO_FRAME_COMP_HEIGHT(video, component)};
}

// `field` is 0 for the earlier of the two.
inline FieldPlane field_of(const Frame& frame, int field, int component = 0) {
  const GstVideoFrame* video = frame.video_frame();
  const bool is_bottom_first =
      GST_VIDEO_FRAME_IS_INTERLACED(video) && !GST_VIDEO_FRAME_IS_TFF(video);
  return {component_of(frame, component), is_bottom_first ? 1 - field : field};
}

}  // namespace atv::film
