// SPDX-License-Identifier: LGPL-2.1-or-later
// Has libavcodec encode a file's pictures: as they came, or deinterlaced and with square pixels for
// sharing.
#pragma once

extern "C" {
#include <libavfilter/avfilter.h>
}

#include "archive/picture_encoder.h"

namespace atv::archive {

class LibavPictureEncoder final : public PictureEncoder {
 public:
  // For sharing, pixels of this shape become square.
  LibavPictureEncoder(const PictureFormat& format, Rational pixel_aspect, const PictureCodec& codec,
                      bool is_for_sharing, bool crops_rows, int threads);

  Track track() const override { return encoder_.track(); }
  AVRational stored_aspect(Rational pixel_aspect) const override;
  void encode(FramePtr picture, const PacketTaker& take) override;

 private:
  std::string sharing_filters(bool crops_rows) const;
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
