// SPDX-License-Identifier: LGPL-2.1-or-later
// Takes the FFV1 packets that an earlier run left, instead of encoding those pictures again.
#pragma once

#include "archive/lossless_encoder.h"

namespace atv::archive {

// It must be given the same pictures as that run was. It encodes a few to make sure, and throws if
// they differ. The run's last frames may differ. From the first of those, or the first packet that
// is damaged or missing, it encodes them all.
class ResumedEncoder final : public PictureEncoder {
 public:
  ResumedEncoder(const PictureFormat& format, int threads, const std::string& matroska_path);

  Track track() const override { return encoder_.track(); }
  void encode(FramePtr picture, const PacketTaker& take) override;
  std::int64_t kept_frames() const override { return kept_frames_; }

 private:
  PacketPtr read_packet();
  void drop_the_rest();

  LosslessEncoder encoder_;
  Rational frame_rate_;
  std::string path_;
  AvBytes bytes_;
  std::int64_t unsettled_from_byte_;
  DemuxerPtr input_;
  PacketPtr next_;
  std::int64_t packets_read_ = 0, frames_out_ = 0, kept_frames_ = 0;
};

// NAME.EXT for NAME.part.EXT or NAME.part2.EXT. Any other name is left as it is.
std::string finished_name_of(const std::string& path);

}  // namespace atv::archive
