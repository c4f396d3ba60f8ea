// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/picture_encoder.h"

extern "C" {
#include <libavutil/imgutils.h>
}

namespace atv::archive {
namespace {

void set_scanning(AVFrame& frame, Scanning scanning) {
#ifdef AV_FRAME_FLAG_INTERLACED
  if (scanning != Scanning::kProgressive) frame.flags |= AV_FRAME_FLAG_INTERLACED;
  if (scanning == Scanning::kTopFirst) frame.flags |= AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
  frame.interlaced_frame = scanning != Scanning::kProgressive ? 1 : 0;
  frame.top_field_first = scanning == Scanning::kTopFirst ? 1 : 0;
#endif
}

}  // namespace

FramePtr new_picture(const PictureFormat& format) {
  FramePtr frame(allocated(av_frame_alloc()));
  frame->format = format.pixels;
  frame->width = format.width;
  frame->height = format.height;
  set_scanning(*frame, format.scanning);
  check_av(av_frame_get_buffer(frame.get(), 0), "make a picture");
  return frame;
}

FramePtr black_picture(const PictureFormat& format) {
  FramePtr frame = new_picture(format);
  const std::array<std::ptrdiff_t, 4> strides{frame->linesize[0], frame->linesize[1],
                                              frame->linesize[2]};
  check_av(av_image_fill_black(frame->data, strides.data(), format.pixels, format.range,
                               format.width, format.height),
           "make a black picture");
  return frame;
}

void describe_pictures(const PictureFormat& format, AVCodecContext& settings) {
  // FFmpeg's TT and BB are for fields that are stored one after the other.
  settings.field_order = format.scanning == Scanning::kProgressive ? AV_FIELD_PROGRESSIVE
                         : format.scanning == Scanning::kTopFirst  ? AV_FIELD_TB
                                                                   : AV_FIELD_BT;
  settings.color_range = format.range;
  settings.colorspace = format.matrix;
  settings.color_trc = format.transfer;
  settings.color_primaries = format.primaries;
  if (!format.is_waveform()) settings.chroma_sample_location = AVCHROMA_LOC_LEFT;
}

}  // namespace atv::archive
