// SPDX-License-Identifier: LGPL-2.1-or-later
// A mapped video buffer, seen as a raster or as a picture.
#pragma once

#include <gst/video/video.h>

#include "base/handles.h"
#include "core/dsp/plane.h"
#include "core/pictures/picture_writer.h"

namespace atv {

class Frame {
 public:
  // Throws an ElementError if the buffer does not hold such a frame. GST_MAP_WRITE needs a
  // writable buffer.
  Frame(BufferPtr buffer, const GstVideoInfo& info, GstMapFlags access);
  ~Frame();
  Frame(Frame&& other) noexcept;
  Frame& operator=(Frame&& other) noexcept;

  GstBuffer* buffer() const { return buffer_.get(); }
  GstVideoFrame* video_frame() { return &frame_; }
  const GstVideoFrame* video_frame() const { return &frame_; }

  // Of a GRAY16_LE frame.
  RasterView raster() const;
  // Of a planar frame, in the order of its components.
  PicturePlanes planes() const;

  // Unmaps the buffer and gives it up.
  BufferPtr release();

 private:
  BufferPtr buffer_;
  GstVideoFrame frame_{};
};

}  // namespace atv
