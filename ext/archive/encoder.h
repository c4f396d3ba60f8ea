// SPDX-License-Identifier: LGPL-2.1-or-later
// Frames into packets, through libavcodec.
#pragma once

#include <functional>

#include "archive/muxer.h"

namespace atv::archive {

using PacketTaker = std::function<void(AVPacket&)>;

class Encoder {
 public:
  // Throws if FFmpeg was built without it.
  explicit Encoder(const char* name);

  // To be filled in before open().
  AVCodecContext& settings() const { return *context_; }
  void open(const std::string& options);
  Track track() const;

  // A null frame brings out the last packets.
  void encode(const AVFrame* frame, const PacketTaker& take);

 private:
  std::string action_;
  AvPtr<AVCodecContext, avcodec_free_context> context_;
  PacketPtr packet_{allocated(av_packet_alloc())};
};

}  // namespace atv::archive
