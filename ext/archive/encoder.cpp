// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/encoder.h"

namespace atv::archive {

Encoder::Encoder(const char* name) : action_(std::string("encode with ") + name) {
  const AVCodec* codec = avcodec_find_encoder_by_name(name);
  if (codec == nullptr)
    throw InvalidArgument(std::string("this FFmpeg was built without the encoder ") + name);
  context_.reset(allocated(avcodec_alloc_context3(codec)));
  // Encoders print their settings and statistics, and FFmpeg's own log level is the application's.
  context_->log_level_offset = AV_LOG_VERBOSE - AV_LOG_WARNING;
}

void Encoder::open(const std::string& options) {
  AvOptions parsed(options);
  context_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  check_av(avcodec_open2(context_.get(), nullptr, parsed.get()), action_);
}

Track Encoder::track() const {
  Track track{.time_base = context_->time_base, .frame_rate = context_->framerate};
  check_av(avcodec_parameters_from_context(track.codec.get(), context_.get()), action_);
  return track;
}

void Encoder::encode(const AVFrame* frame, const PacketTaker& take) {
  check_av(avcodec_send_frame(context_.get(), frame), action_);
  for (;;) {
    const int result = avcodec_receive_packet(context_.get(), packet_.get());
    if (result == AVERROR(EAGAIN) || result == AVERROR_EOF) return;
    check_av(result, action_);
    take(*packet_);
  }
}

}  // namespace atv::archive
