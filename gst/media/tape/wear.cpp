// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/wear.h"

#include "core/dsp/iq_kernels.h"

namespace atv::media {
namespace {

constexpr double kNoiseBandHz = 6e6;
constexpr std::size_t kNoiseSamples = 1 << 17;
constexpr std::size_t kNoiseRun = 1024;
constexpr float kDropoutGain = 0.02F;
// The hi-fi carriers hold a tone at their reference deviation.
constexpr double kHifiToneHz = 400, kHifiSwingHz = 50e3;

}  // namespace

PlaybackFaults::PlaybackFaults(const RfFormat& format, double rate_hz)
    : format_(format), rate_hz_(rate_hz), noise_(kNoiseSamples + kNoiseRun) {
  std::mt19937 random(1);
  for (float& sample : noise_) sample = static_cast<float>(gaussian_draw(random));
}

void PlaybackFaults::vary_level(std::span<float> rf, const Wear& wear, std::mt19937& random) const {
  const int lines = format_.raster.lines();
  double wander_db = 0;
  for (int line = 0; line < lines; ++line) {
    const double tracks = tracks_at(format_, wear, line);
    const auto gain = [&] {
      return static_cast<float>(
          std::pow(10, (wander_db - wear.fade_db * (tracks - std::floor(tracks))) / 20));
    };
    const float from = gain();
    wander_db = line + 1 == lines ? 0 : wear.wander_db * std::clamp(gaussian_draw(random), -3., 3.);
    const std::size_t first = rf.size() * line / lines;
    const auto row = rf.subspan(first, rf.size() * (line + 1) / lines - first);
    const float step = (gain() - from) / static_cast<float>(row.size());
    for (int n = 0; n < std::ssize(row); ++n) row[n] *= from + step * static_cast<float>(n);
  }
}

void PlaybackFaults::add_dropouts(std::span<float> rf, const Wear& wear,
                                  std::mt19937& random) const {
  for (double at = 0;;) {
    at -= std::log(even_draw(random)) * rate_hz_ / wear.dropouts_per_second;
    if (at >= static_cast<double>(rf.size())) break;
    const auto rest = rf.subspan(static_cast<std::size_t>(at));
    const auto length = static_cast<std::size_t>((3 + 17 * even_draw(random)) * rate_hz_ / 1e6);
    for (float& sample : rest.first(std::min(length, rest.size()))) sample *= kDropoutGain;
  }
}

void PlaybackFaults::add_strays(std::span<float> rf, std::int64_t first_sample,
                                const Wear& wear) const {
  constexpr std::size_t kSteadyRun = 256;  // Over which a frequency is taken not to move.
  struct Stray {
    double hz, swing_hz, percent;
  };
  const double left_hz = format_.raster.lines() == kScan525.lines ? 1.3e6 : 1.4e6;
  IqBuffer wave(kSteadyRun), silence(kSteadyRun);
  for (const auto& [hz, swing_hz, percent] :
       {Stray{wear.tone_hz, 0, wear.tone_percent},
        {left_hz, kHifiSwingHz, wear.hifi_percent},
        {left_hz + 0.4e6, -kHifiSwingHz, wear.hifi_percent}}) {
    for (std::size_t first = 0; percent > 0 && first < rf.size(); first += kSteadyRun) {
      const double seconds =
          (static_cast<double>(first_sample) + static_cast<double>(first)) / rate_hz_;
      const double radians = 2 * std::numbers::pi * kHifiToneHz * seconds;
      const double swing = swing_hz / (2 * std::numbers::pi * kHifiToneHz) * std::sin(radians);
      Mixer{(hz + swing_hz * std::cos(radians)) / rate_hz_, std::remainder(hz * seconds + swing, 1)}
          .mix(silence.view(), wave.view(), static_cast<float>(kCarrierLevel * percent / 100));
      const float* added = wave.view().i.data();
      for (float& sample : rf.subspan(first, std::min(kSteadyRun, rf.size() - first)))
        sample += *added++;
    }
  }
}

void PlaybackFaults::add_noise(std::span<float> rf, const Wear& wear, std::mt19937& random) const {
  const auto rms = static_cast<float>(kCarrierLevel * std::pow(10, -wear.snr_db / 20) *
                                      std::sqrt(rate_hz_ / (4 * kNoiseBandHz)));
  // Runs from random places in a table are as good as fresh draws, and far quicker.
  for (std::size_t first = 0; first < rf.size(); first += kNoiseRun) {
    const float* noise = &noise_[random() % kNoiseSamples];
    for (float& sample : rf.subspan(first, std::min(kNoiseRun, rf.size() - first)))
      sample += rms * *noise++;
  }
}

void PlaybackFaults::add(std::span<float> rf, std::int64_t first_sample, const Wear& wear,
                         std::mt19937& random) const {
  if (wear.fade_db != 0 || wear.wander_db != 0) vary_level(rf, wear, random);
  if (wear.dropouts_per_second > 0) add_dropouts(rf, wear, random);
  add_strays(rf, first_sample, wear);
  if (wear.snr_db != 0) add_noise(rf, wear, random);
  if (wear.offset_percent == 0) return;
  for (float& sample : rf) sample += static_cast<float>(wear.offset_percent / 100);
}

}  // namespace atv::media
