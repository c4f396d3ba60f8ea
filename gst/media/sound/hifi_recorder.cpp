// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/hifi_recorder.h"

#include <cmath>

#include "core/error.h"
#include "core/figures.h"
#include "core/standards/standard.h"
#include "media/sound/hifi_player.h"

namespace atv::media {
namespace {

constexpr double kHifiNoiseBandHz = 1e6;
constexpr double kShortestLossSeconds = 20e-6, kLongestLossSeconds = 300e-6;

}  // namespace

HifiRecorder::HifiRecorder(HifiKind kind, double rate_hz, unsigned seed)
    : format_(kHifiFormats.at(static_cast<std::size_t>(kind))),
      rate_hz_(rate_hz),
      field_samples_(rate_hz / 2 / (kind == HifiKind::kVhsNtsc ? kNtsc : kPal).frame_rate.value()),
      recorder_(format_, rate_hz),
      random_(seed),
      rf_(kRun) {
  check_hifi_rate(rate_hz);
  const double least_hz = 2 * (format_.carriers_hz[1] + format_.laws[1].deviation_hz);
  if (rate_hz < least_hz) {
    throw InvalidArgument("cannot record " + std::string(format_.name) + " at " +
                          megasamples(rate_hz) + ": it needs " + megasamples(least_hz));
  }
}

void HifiRecorder::add_wear(const HifiWear& wear) {
  const auto draw = [this] { return static_cast<double>(random_()) * 0x1p-32; };
  const auto lose_from = [this](std::int64_t first) {
    const std::int64_t count = std::min(lost_samples_, kRun - first);
    std::fill_n(rf_.begin() + first, count, 0.0F);
    lost_samples_ -= count;
  };
  lose_from(0);
  for (double at = 0; wear.dropouts_per_second > 0;) {
    at -= std::log(1 - draw()) * rate_hz_ / wear.dropouts_per_second;
    if (at >= kRun) break;
    lost_samples_ =
        std::llround(std::lerp(kShortestLossSeconds, kLongestLossSeconds, draw()) * rate_hz_);
    lose_from(static_cast<std::int64_t>(at));
  }
  if (wear.snr_db == 0) return;
  // Even draws will do: any band that holds a carrier sums many of them.
  const double rms = format_.levels[0] * std::pow(10, -wear.snr_db / 20) *
                     std::sqrt(rate_hz_ / (4 * kHifiNoiseBandHz));
  for (float& sample : rf_) sample += static_cast<float>(rms * std::sqrt(12.0) * (draw() - 0.5));
}

std::span<const float> HifiRecorder::record(SoundTrack& track, const HifiWear& wear) {
  const auto first = static_cast<double>(samples_);
  recorder_.take_sound(track, std::llround(first * kNsPerSecond / rate_hz_), kRun);
  std::ranges::fill(rf_, 0.0F);
  const std::int64_t field = std::llround(first / field_samples_);
  const double switch_sample = (static_cast<double>(field) + 0.5) * field_samples_ - first;
  const auto before = static_cast<std::size_t>(std::clamp<double>(switch_sample, 0, kRun));
  const auto head = [&](std::int64_t of_field) {
    return wear.switches_heads ? static_cast<int>(of_field % 2) : 0;
  };
  recorder_.add_to(std::span(rf_).first(before), 1, head(field));
  recorder_.add_to(std::span(rf_).subspan(before), 1, head(field + 1));
  add_wear(wear);
  samples_ += kRun;
  return rf_;
}

}  // namespace atv::media
