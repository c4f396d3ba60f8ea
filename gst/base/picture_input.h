// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes pictures of any raw format readable by an engine.
#pragma once

#include <gst/video/video.h>

#include <memory>

#include "base/frame.h"
#include "core/pictures/picture_reader.h"

namespace atv {

struct VideoConverterFree {
  void operator()(GstVideoConverter* converter) const { gst_video_converter_free(converter); }
};
using VideoConverterPtr = std::unique_ptr<GstVideoConverter, VideoConverterFree>;

// The same pictures with a plane for each component. Throws an ElementError for separate fields.
GstVideoInfo planar_info_for(const GstVideoInfo& info);
// Moves samples between a packed format and its planar twin, and changes none. Throws.
VideoConverterPtr new_repacker(const GstVideoInfo& from, const GstVideoInfo& to);

// One set of caps. Planar formats are read where they lie; GstVideoConverter unpacks the others,
// and changes nothing else, because its own scaling and matrices round to 8 bits.
class PictureInput {
 public:
  // With `wide_frame`, pictures are fitted into 16:9 and not 4:3. Throws an ElementError.
  PictureInput(const GstCaps* caps, const Scan& scan, bool wide_frame);

  const GstVideoInfo& info() const { return info_; }
  PictureReader& reader() { return reader_; }

  // A planar frame. It must be gone before the next call.
  Frame open(BufferPtr buffer);

 private:
  GstVideoInfo info_;
  GstVideoInfo planar_info_;
  PictureReader reader_;
  VideoConverterPtr unpacker_;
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
