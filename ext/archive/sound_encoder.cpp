// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/sound_encoder.h"

#include <cmath>
#include <numeric>

namespace atv::archive {
namespace {

constexpr int kLossyRateHz = 48000;
constexpr int kLossyBitsASecond = 96000;  // For each channel.
constexpr int kLongestBlock = 4096;
constexpr int kHighestFlacRateHz = 655350;

// No layout has a low-frequency channel, of which a lossy codec would keep only the bass. With
// "6.0", FFmpeg 9 would change the order.
constexpr std::array kLossyLayouts{"mono", "stereo",    "3.0", "4.0",
                                   "5.0",  "hexagonal", "7.0", "octagonal"};

// Outside these, FLAC's frames cannot state their rate.
bool suits_flac(const SoundFormat& format) {
  return format.channels <= kMostFlacChannels &&
         (format.rate_hz <= UINT16_MAX ||
          (format.rate_hz % 10 == 0 && format.rate_hz <= kHighestFlacRateHz));
}

const char* encoder_name(const SoundFormat& format, SoundCodec codec) {
  if (codec == SoundCodec::kAac) return "aac";
  if (codec == SoundCodec::kOpus) return "libopus";
  if (codec == SoundCodec::kFlac && suits_flac(format)) return "flac";
  return format.bits <= 16 ? "pcm_s16le" : "pcm_s24le";
}

// Whole milliseconds if it can be, so that Matroska's timestamps are exact.
int block_samples(int rate_hz) {
  const int unit = rate_hz / std::gcd(rate_hz, 1000);
  const int longest = std::min(kLongestBlock, rate_hz / 10);
  return unit <= longest ? longest / unit * unit : longest;
}

}  // namespace

SoundEncoder::SoundEncoder(const SoundFormat& format, SoundCodec codec)
    : name_(format.name), encoder_(encoder_name(format, codec)) {
  AVCodecContext& settings = encoder_.settings();
  std::string options;
  if (codec == SoundCodec::kAac || codec == SoundCodec::kOpus) {
    settings.sample_rate = kLossyRateHz;
    settings.sample_fmt = codec == SoundCodec::kAac ? AV_SAMPLE_FMT_FLTP : AV_SAMPLE_FMT_FLT;
    settings.bit_rate = std::int64_t{kLossyBitsASecond} * format.channels;
    av_channel_layout_from_string(&settings.ch_layout, kLossyLayouts.at(format.channels - 1));
    // Two channels may be two languages, which joint coding would leak into each other.
    options = codec == SoundCodec::kAac ? "aac_ms=0 aac_is=0 aac_pns=0"
              : format.channels > 2     ? "mapping_family=255"
                                        : "";
  } else {
    settings.sample_rate = format.rate_hz;
    settings.sample_fmt = format.bits <= 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
    settings.bits_per_raw_sample = format.bits <= 16 ? 16 : 24;
    // Newer versions would pad the last block of PCM to this size.
    if (settings.codec_id == AV_CODEC_ID_FLAC) settings.frame_size = block_samples(format.rate_hz);
    settings.ch_layout = {.order = AV_CHANNEL_ORDER_UNSPEC, .nb_channels = format.channels};
    if (format.channels <= 2) av_channel_layout_default(&settings.ch_layout, format.channels);
  }
  settings.time_base = {1, settings.sample_rate};
  encoder_.open(options);
  block_values_ =
      static_cast<std::size_t>(format.channels) *
      (settings.frame_size > 0 ? settings.frame_size : block_samples(settings.sample_rate));
}

Track SoundEncoder::track() const {
  Track track = encoder_.track();
  track.name = name_;
  return track;
}

template <typename Sample>
void SoundEncoder::store_integers(std::span<const float> samples, int bits, AVFrame& frame) {
  const auto full_scale = static_cast<float>(1 << (bits - 1));
  const int padding = 1 << (8 * static_cast<int>(sizeof(Sample)) - bits);
  auto* out = reinterpret_cast<Sample*>(frame.data[0]);
  for (const float level : samples) {
    clipped_ += std::abs(level) > 1 ? 1 : 0;
    *out++ = static_cast<Sample>(
        padding * std::lrint(std::clamp(full_scale * level, -full_scale, full_scale - 1)));
  }
}

void SoundEncoder::encode_block(std::span<const float> samples, const PacketTaker& take) {
  const AVCodecContext& settings = encoder_.settings();
  const FramePtr frame(allocated(av_frame_alloc()));
  frame->format = settings.sample_fmt;
  frame->nb_samples = static_cast<int>(samples.size()) / channels();
  frame->pts = samples_;
  check_av(av_channel_layout_copy(&frame->ch_layout, &settings.ch_layout), "make a block of sound");
  check_av(av_frame_get_buffer(frame.get(), 0), "make a block of sound");

  if (settings.sample_fmt == AV_SAMPLE_FMT_S16) {
    store_integers<std::int16_t>(samples, 16, *frame);
  } else if (settings.sample_fmt == AV_SAMPLE_FMT_S32) {
    store_integers<std::int32_t>(samples, 24, *frame);
  } else if (settings.sample_fmt == AV_SAMPLE_FMT_FLT) {
    std::ranges::copy(samples, reinterpret_cast<float*>(frame->data[0]));
  } else {
    for (std::size_t n = 0; n < samples.size(); ++n)
      reinterpret_cast<float*>(frame->extended_data[n % channels()])[n / channels()] = samples[n];
  }
  samples_ += frame->nb_samples;
  encoder_.encode(frame.get(), take);
}

void SoundEncoder::encode(const PacketTaker& take) {
  std::size_t done = 0;
  for (; waiting_.size() - done >= block_values_; done += block_values_)
    encode_block(std::span(waiting_).subspan(done, block_values_), take);
  waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(done));
}

void SoundEncoder::finish(const PacketTaker& take) {
  encode(take);
  if (!waiting_.empty()) encode_block(waiting_, take);
  encoder_.encode(nullptr, take);
}

}  // namespace atv::archive
