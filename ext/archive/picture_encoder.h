// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes a file's pictures: as they came, or deinterlaced and with square pixels for sharing.
#pragma once

extern "C" {
#include <libavfilter/avfilter.h>
}

#include "archive/encoder.h"
#include "core/standards/standard.h"

namespace atv::archive {

enum class Scanning { kProgressive, kTopFirst, kBottomFirst };

// What the frames of one file share. Only their pixels' shape may change.
struct PictureFormat {
  AVPixelFormat pixels = AV_PIX_FMT_NONE;
  int width = 0, height = 0;
  Rational frame_rate;
  Scanning scanning = Scanning::kProgressive;
  AVColorRange range = AVCOL_RANGE_UNSPECIFIED;
  AVColorSpace matrix = AVCOL_SPC_UNSPECIFIED;
  AVColorTransferCharacteristic transfer = AVCOL_TRC_UNSPECIFIED;
  AVColorPrimaries primaries = AVCOL_PRI_UNSPECIFIED;

  bool is_waveform() const { return pixels == AV_PIX_FMT_GRAY16LE; }
  bool operator==(const PictureFormat&) const = default;
};

// Its samples are not set.
FramePtr new_picture(const PictureFormat& format);
FramePtr black_picture(const PictureFormat& format);

class PictureEncoder {
 public:
  // For sharing, pixels of this shape become square.
  PictureEncoder(const PictureFormat& format, Rational pixel_aspect, const PictureCodec& codec,
                 bool is_for_sharing);

  Track track() const { return encoder_.track(); }
  // The shape that the file's pixels have, when those that came have this one.
  AVRational stored_aspect(Rational pixel_aspect) const;

  // A null picture brings out the last packets.
  void encode(FramePtr picture, const PacketTaker& take);

 private:
  std::string sharing_filters() const;
  void build_filters(const std::string& filters);
  void open_encoder(const PictureCodec& codec);

  PictureFormat format_;
  Rational pixel_aspect_;
  bool is_for_sharing_;
  AvPtr<AVFilterGraph, avfilter_graph_free> graph_;
  AVFilterContext *source_ = nullptr, *sink_ = nullptr;
  Encoder encoder_;
  FramePtr filtered_{allocated(av_frame_alloc())};
  std::int64_t frames_in_ = 0, frames_out_ = 0;
};

}  // namespace atv::archive
