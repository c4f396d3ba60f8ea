// SPDX-License-Identifier: LGPL-2.1-or-later
// What a file's pictures are like, and what encodes them.
#pragma once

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
// Sets the scanning and the colours.
void describe_pictures(const PictureFormat& format, AVCodecContext& settings);

class PictureEncoder {
 public:
  virtual ~PictureEncoder() = default;

  virtual Track track() const = 0;
  // The shape that the file's pixels have, when those that came have this one.
  virtual AVRational stored_aspect(Rational pixel_aspect) const {
    return {pixel_aspect.num, pixel_aspect.den};
  }
  // How many came from an earlier run's file.
  virtual std::int64_t kept_frames() const { return 0; }
  // A null picture brings out the last packets.
  virtual void encode(FramePtr picture, const PacketTaker& take) = 0;
};

}  // namespace atv::archive
