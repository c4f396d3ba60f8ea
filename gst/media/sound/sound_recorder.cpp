// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/sound_recorder.h"

#include <cmath>

#include "core/dsp/iq_kernels.h"

namespace atv::media {
namespace {

constexpr double kCompressorRateHz = 192e3;
constexpr Band kRecordedBand{43e3};
constexpr std::size_t kModulatedRun = 2048;
constexpr double kSecondHeadLateSeconds = 0.2e-6;

}  // namespace

std::int64_t SoundRecorder::lookahead_ns(double track_rate_hz) {
  return SoundTrack::reach_ns(track_rate_hz, kRecordedBand) + 200'000;
}

SoundRecorder::SoundRecorder(const TapeSoundFormat& format, double rate_hz, bool is_mono)
    : format_(format),
      rate_hz_(rate_hz),
      interpolator_(lowpass_kernel(0.5, 4, 7), 10),
      first_held_(-interpolator_.reach()) {
  for (int side = 0; side < (is_mono && format.is_sum_and_difference ? 1 : 2); ++side) {
    carriers_.push_back({Compressor(format.laws[side], kCompressorRateHz),
                         std::vector<float>(interpolator_.reach())});
  }
}

// Among the compressor's samples.
double SoundRecorder::place_of(std::int64_t sample) const {
  return static_cast<double>(sample) * kCompressorRateHz / rate_hz_;
}

void SoundRecorder::take_sound(SoundTrack& track, std::int64_t start_ns, std::int64_t count) {
  const std::int64_t next = first_held_ + std::ssize(carriers_[0].deviation);
  const auto end =
      static_cast<std::int64_t>(place_of(samples_ + count)) + interpolator_.reach() + 2;
  const double step_ns = kNsPerSecond / kCompressorRateHz;
  const SampleTimes times{start_ns, (static_cast<double>(next) - place_of(samples_)) * step_ns,
                          step_ns};
  for (int side = 0; side < 2; ++side) {
    sides_[side].assign(std::max<std::int64_t>(end - next, 0), 0.0F);
    track.add_to(sides_[side], times, kRecordedBand, side == 0 ? Channel::kLeft : Channel::kRight);
  }
  for (std::size_t n = 0; format_.is_sum_and_difference && n < sides_[0].size(); ++n) {
    sides_[1][n] = (sides_[0][n] - sides_[1][n]) / 2;
    sides_[0][n] -= sides_[1][n];
  }
  for (std::size_t side = 0; side < carriers_.size(); ++side) {
    Carrier& carrier = carriers_[side];
    carrier.compressor.apply(sides_[side]);
    carrier.deviation.insert(carrier.deviation.end(), sides_[side].begin(), sides_[side].end());
  }
}

void SoundRecorder::add_to(std::span<float> rf, double gain, int head) {
  const auto steps = [](double cycles) {
    return static_cast<std::uint32_t>(static_cast<std::int64_t>(cycles * 0x1p32));
  };
  for (std::size_t first = 0; first < rf.size(); first += kModulatedRun) {
    const std::span<float> out = rf.subspan(first, std::min(kModulatedRun, rf.size() - first));
    const double place = place_of(samples_) - static_cast<double>(first_held_);
    const auto whole = static_cast<std::size_t>(place);
    cycles_.resize(out.size());
    wave_.resize(out.size());
    const IqView wave = wave_.zero();
    for (std::size_t side = 0; side < carriers_.size(); ++side) {
      Carrier& carrier = carriers_[side];
      const double rest_hz = format_.carriers_hz[side] + head * format_.second_head_hz;
      const std::uint32_t rest = steps(rest_hz / rate_hz_);
      const std::uint32_t late = steps(head * kSecondHeadLateSeconds * rest_hz);
      const auto swing = static_cast<float>(format_.laws[side].deviation_hz / rate_hz_ * 0x1p32);
      interpolator_.apply(&carrier.deviation[whole], place - static_cast<double>(whole),
                          place_of(1), cycles_);
      std::uint32_t phase = carrier.phase;
      for (float& value : cycles_) {
        const std::uint32_t step =
            rest + static_cast<std::uint32_t>(static_cast<std::int32_t>(swing * value));
        value = static_cast<float>(static_cast<std::int32_t>(phase + step / 2 - late)) * 0x1p-32F;
        phase += step;
      }
      carrier.phase = phase;
      add_phasors(cycles_, static_cast<float>(gain * format_.levels[side]), wave);
    }
    std::ranges::transform(wave.i, out, out.begin(), std::plus());
    samples_ += std::ssize(out);
  }
  const auto spent =
      static_cast<std::int64_t>(place_of(samples_)) - interpolator_.reach() - first_held_;
  for (Carrier& carrier : carriers_)
    carrier.deviation.erase(carrier.deviation.begin(), carrier.deviation.begin() + spent);
  first_held_ += spent;
}

}  // namespace atv::media
