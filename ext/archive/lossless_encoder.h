// SPDX-License-Identifier: LGPL-2.1-or-later
// Gives a file's pictures to our own FFV1 encoder.
#pragma once

#include "archive/ffv1/frame_queue.h"
#include "archive/picture_encoder.h"

namespace atv::archive {

ffv1::Format ffv1_format_of(const PictureFormat& format);
ffv1::Structure ffv1_structure_of(Scanning scanning);

class LosslessEncoder final : public PictureEncoder {
 public:
  LosslessEncoder(const PictureFormat& format, int threads)
      : format_(format), queue_(ffv1_format_of(format), threads) {}

  Track track() const override;
  void encode(FramePtr picture, const PacketTaker& take) override;

 private:
  PictureFormat format_;
  ffv1::FrameQueue queue_;
  PacketPtr packet_{allocated(av_packet_alloc())};
  std::int64_t frames_out_ = 0;
};

}  // namespace atv::archive
