// SPDX-License-Identifier: LGPL-2.1-or-later
// A mapped video buffer, seen as a raster or as a picture.
#pragma once

#include <gst/video/video.h>

#include "base/handles.h"
#include "core/dsp/plane.h"
#include "core/pictures/picture_writer.h"

namespace atv {

// An empty buffer that only marks time, as GstAggregator makes of a gap event.
inline bool stands_for_gap(GstBuffer* buffer) {
  return GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP) && gst_buffer_get_size(buffer) == 0;
}

// Throws an ElementError if the buffer does not hold such a frame.
void check_layout(GstBuffer* buffer, const GstVideoInfo& info);
// Of a planar frame, in the order of its components.
PicturePlanes planes_of(const GstVideoFrame& frame);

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
  PicturePlanes planes() const { return planes_of(frame_); }

  // Unmaps the buffer and gives it up.
  BufferPtr release();

 private:
  BufferPtr buffer_;
  GstVideoFrame frame_{};
};

}  // namespace atv
