// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes pictures of any raw format readable by an engine.
#pragma once

#include <gst/video/video.h>

#include <memory>

#include "base/frame.h"
#include "core/pictures/picture_reader.h"

namespace atv {

// One set of caps. Planar formats are read where they lie; GstVideoConverter unpacks the others,
// and changes nothing else, because its own scaling and matrices round to 8 bits.
class PictureInput {
 public:
  PictureInput(const GstCaps* caps, const Scan& scan);  // Throws an ElementError.

  const GstVideoInfo& info() const { return info_; }
  PictureReader& reader() { return reader_; }

  // A planar frame. It must be gone before the next call.
  Frame open(BufferPtr buffer);

 private:
  GstVideoInfo info_;
  GstVideoInfo planar_info_;
  PictureReader reader_;
  std::unique_ptr<GstVideoConverter, decltype(&gst_video_converter_free)> unpacker_{
      nullptr, gst_video_converter_free};
  BufferPtr unpacked_;
};

// How a picture's rows are spread over time.
struct FieldOrder {
  int fields = 1;  // 1 for a progressive picture; 3 when its first field is repeated.
  bool interlaced = false;
  bool bottom_first = false;

  // The field that is shown in one of the picture's `fields` equal parts.
  SourceField field(int part) const;
};

FieldOrder field_order_of(const GstVideoInfo& info, const GstBuffer* buffer);

}  // namespace atv
