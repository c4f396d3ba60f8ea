// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ac3_track.h"

#include <cmath>

namespace atv::archive {
namespace {

constexpr int kDiscAc3BitsASecond = 8 * kDiscAc3FrameBytes * kAc3RateHz / kAc3FrameSamples;
// After a break the frames are moved if they are this far out of step, and otherwise at the second.
constexpr std::int64_t kMostAc3ErrorAtBreak = kAc3RateHz / 500,
                       kMostAc3Error = 2 * kAc3FrameSamples;

}  // namespace

Ac3Track::Ac3Track(const SoundFormat& format) : name_(format.name) {
  AVCodecContext& settings = silencer_.settings();
  settings.sample_rate = kAc3RateHz;
  settings.sample_fmt = AV_SAMPLE_FMT_FLTP;
  settings.bit_rate = kDiscAc3BitsASecond;
  settings.time_base = {1, kAc3RateHz};
  constexpr std::array kLayouts{"mono", "stereo", "3.0", "quad(side)", "5.0(side)", "5.1(side)"};
  av_channel_layout_from_string(&settings.ch_layout, kLayouts.at(format.channels - 1));
  silencer_.open("");

  const FramePtr frame(allocated(av_frame_alloc()));
  frame->format = settings.sample_fmt;
  frame->nb_samples = kAc3FrameSamples;
  check_av(av_channel_layout_copy(&frame->ch_layout, &settings.ch_layout), "make silent AC-3");
  check_av(av_frame_get_buffer(frame.get(), 0), "make silent AC-3");
  av_samples_set_silence(frame->extended_data, 0, kAc3FrameSamples, format.channels,
                         settings.sample_fmt);
  const auto keep = [this](AVPacket& packet) {
    silent_frame_.assign(packet.data, packet.data + packet.size);
  };
  silencer_.encode(frame.get(), keep);
  silencer_.encode(nullptr, keep);
}

Track Ac3Track::track() const {
  Track track = silencer_.track();
  track.name = name_;
  track.codec->initial_padding = 0;
  return track;
}

void Ac3Track::append(std::span<const std::uint8_t> bytes) {
  AVPacket& packet = *waiting_.emplace_back(allocated(av_packet_alloc()));
  check_av(av_new_packet(&packet, static_cast<int>(bytes.size())), "hold a frame of AC-3");
  std::ranges::copy(bytes, packet.data);
  packet.pts = packet.dts = *next_sample_;
  packet.duration = kAc3FrameSamples;
  packet.flags = AV_PKT_FLAG_KEY;
  *next_sample_ += kAc3FrameSamples;
}

void Ac3Track::fill_until(std::int64_t sample) {
  while (next_sample_ && *next_sample_ + kAc3FrameSamples <= sample) append(silent_frame_);
}

void Ac3Track::add(std::span<const Ac3Frame> frames, const FileFrame& picture,
                   std::int64_t number_in_file) {
  const auto sample_at = [&](double time_s) {
    const double share = (time_s * kNsPerSecond - static_cast<double>(picture.time.start_ns)) /
                         static_cast<double>(picture.time.end_ns - picture.time.start_ns);
    return std::llround((static_cast<double>(number_in_file) + share) * kAc3RateHz /
                        picture.rate.value());
  };
  for (const Ac3Frame& frame : frames) {
    const std::int64_t sample = sample_at(frame.start_s);
    if (sample < 0) continue;
    if (!next_sample_) next_sample_ = sample % kAc3FrameSamples;
    const std::int64_t most_error = frame.follows_last ? kMostAc3Error : kMostAc3ErrorAtBreak;
    if (sample < *next_sample_ - most_error) continue;
    if (sample > *next_sample_ + most_error) {
      fill_until(sample + kMostAc3ErrorAtBreak);
      // A skip leaves less than a frame, which only the timestamps can hold.
      if (sample > *next_sample_ + kMostAc3ErrorAtBreak) next_sample_ = sample;
    }
    append(frame.bytes);
  }
  fill_until(sample_at(static_cast<double>(picture.time.start_ns) / kNsPerSecond) - kMostAc3Error);
}

void Ac3Track::finish() {
  if (next_sample_) return;
  next_sample_ = 0;
  append(silent_frame_);
}

void Ac3Track::give(const PacketTaker& take) {
  for (; !waiting_.empty(); waiting_.pop_front()) take(*waiting_.front());
}

void Ac3Track::decode_into(SoundEncoder& encoder) {
  if (!decoder_) {
    const AVCodec* codec = avcodec_find_decoder_by_name("ac3");
    if (codec == nullptr) throw InvalidArgument("this FFmpeg was built without the decoder ac3");
    decoder_.reset(allocated(avcodec_alloc_context3(codec)));
    check_av(avcodec_open2(decoder_.get(), nullptr, nullptr), "decode AC-3");
  }
  const FramePtr frame(allocated(av_frame_alloc()));
  const int channels = encoder.channels();
  give([&](AVPacket& packet) {
    // A frame that cannot be decoded is silent.
    const bool is_good = avcodec_send_packet(decoder_.get(), &packet) >= 0 &&
                         avcodec_receive_frame(decoder_.get(), frame.get()) >= 0 &&
                         frame->nb_samples == kAc3FrameSamples;
    std::vector<float> samples((packet.pts + kAc3FrameSamples - decoded_samples_) * channels);
    const auto own = std::span(samples).last(kAc3FrameSamples * channels);
    for (int channel = 0; is_good && channel < std::min(channels, frame->ch_layout.nb_channels);
         ++channel) {
      const auto* levels = reinterpret_cast<const float*>(frame->extended_data[channel]);
      for (int n = 0; n < kAc3FrameSamples; ++n) own[n * channels + channel] = levels[n];
    }
    decoded_samples_ = packet.pts + kAc3FrameSamples;
    encoder.add(samples);
  });
}

}  // namespace atv::archive
