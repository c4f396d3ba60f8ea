// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/sound_fallback.h"

#include <cmath>

namespace atv::archive {
namespace {

// A receiver fades and guesses for some milliseconds to each side of its silence.
constexpr double kLossMarginSeconds = 0.006;
constexpr double kCrossFadeSeconds = 0.008;
constexpr double kShortestLossSeconds = 0.0005;
constexpr double kLookAheadSeconds = kShortestLossSeconds + kLossMarginSeconds + kCrossFadeSeconds;
constexpr double kComparisonKeptEachFrame = 0.99;
constexpr double kLeastSameness = 0.5;
constexpr double kMostStandInGain = 4;

FileFrame ahead_of(FileFrame frame) {
  frame.time.start_ns += std::llround(kLookAheadSeconds * kNsPerSecond);
  frame.time.end_ns += std::llround(kLookAheadSeconds * kNsPerSecond);
  return frame;
}

}  // namespace

FileSound::Source* SoundFallback::await(const FileSound::Sources& sources,
                                        const FileFrame& frame) const {
  const auto stand_in = std::ranges::find(sources, number_, &FileSound::Source::number);
  if (stand_in == sources.end() || sources.front()->number() != 0) return nullptr;
  const auto format = sources.front()->format(ahead_of(frame));
  return format && format->coding != SoundCoding::kAc3 ? stand_in->get() : nullptr;
}

void SoundFallback::compare(std::span<const float> best, int channels) {
  for (double* sum : {&best_power_, &stand_in_power_, &product_}) *sum *= kComparisonKeptEachFrame;
  for (std::size_t n = 0; n < best.size() / channels; ++n) {
    const double own = best[n * channels] + best[n * channels + channels - 1];
    const double other = stand_in_[n * channels_] + stand_in_[n * channels_ + channels_ - 1];
    best_power_ += own * own;
    stand_in_power_ += other * other;
    product_ += own * other;
  }
  const bool are_alike =
      std::abs(product_) > kLeastSameness * std::sqrt(best_power_ * stand_in_power_);
  const double gain = std::clamp(std::sqrt(best_power_ / (stand_in_power_ + 1e-20)),
                                 1 / kMostStandInGain, kMostStandInGain);
  // With the same polarity, so that the two do not cancel during a fade.
  gain_ = are_alike ? static_cast<float>(std::copysign(gain, product_)) : 1;
}

void SoundFallback::read(FileSound::Source* best, FileSound::Source* stand_in,
                         const FileFrame& frame, int rate_hz, int channels,
                         std::vector<float>& samples) {
  best->read(frame, rate_hz, channels, samples);
  best->read_with(ahead_follower_, ahead_of(frame), rate_hz, 1, ahead_);
  stand_in->read_with(stand_in_follower_, frame, rate_hz, channels_, stand_in_);
  const auto count = [rate_hz](double seconds) { return static_cast<int>(seconds * rate_hz); };
  const int held = count(kLookAheadSeconds + kLossMarginSeconds);
  const auto step = static_cast<float>(1 / (kCrossFadeSeconds * rate_hz));
  bool has_loss = false;
  for (std::size_t n = 0; n < ahead_.size(); ++n) {
    silent_samples_ = ahead_[n] == 0 ? std::min(silent_samples_ + 1, rate_hz) : 0;
    samples_since_loss_ =
        silent_samples_ > count(kShortestLossSeconds) ? 0 : std::min(samples_since_loss_ + 1, held);
    share_ = std::clamp(share_ + (samples_since_loss_ < held ? step : -step), 0.0F, 1.0F);
    if (share_ == 0) continue;
    has_loss = true;
    for (int channel = 0; channel < channels; ++channel) {
      float& sample = samples[n * channels + channel];
      sample = std::lerp(sample, gain_ * stand_in_[n * channels_ + channel % channels_], share_);
    }
  }
  if (!has_loss) compare(samples, channels);
}

}  // namespace atv::archive
