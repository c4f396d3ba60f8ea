// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/playout.h"

#include <array>
#include <string>

#include "core/error.h"

namespace atv {
namespace {

constexpr int kChunk = 2048;
constexpr float kHalfOfCodes = 32768;

double checked(std::int64_t rate_hz) {
  if (rate_hz >= kMinPlayoutRateHz && rate_hz <= kMaxPlayoutRateHz) {
    return static_cast<double>(rate_hz);
  }
  throw InvalidArgument("a sample rate of " + std::to_string(rate_hz) +
                        " Hz is out of range: it must be from " +
                        std::to_string(kMinPlayoutRateHz / 1'000'000) + " to " +
                        std::to_string(kMaxPlayoutRateHz / 1'000'000) + " MS/s");
}

}  // namespace

Playout::Playout(const RasterFormat& raster, const SampleFormat& samples, std::int64_t rate_hz)
    : raster_(raster),
      samples_(samples),
      frame_ticks_(rate_hz * raster.frame_rate.den),
      sample_ticks_(raster.frame_rate.num),
      resampler_(Resampler::between(raster.sample_rate_hz(), checked(rate_hz))),
      input_(raster, resampler_.reach() + 1) {}

std::int64_t Playout::next_count() const {
  return (frame_ticks_ - next_tick_ + sample_ticks_ - 1) / sample_ticks_;
}

void Playout::reset() noexcept {
  next_tick_ = 0;
  input_.forget();
}

void Playout::play(ConstRasterView raster, const OutputLevels& levels, std::byte* out) noexcept {
  input_.load(raster, 1, 0);
  double gain = 1 / kHalfOfCodes;
  double offset = -1;
  if (levels.sync != levels.white) {
    gain = (levels.white - levels.sync) / (raster_.levels().white - raster_.levels().sync);
    offset = levels.sync - gain * raster_.levels().sync;
  }

  const std::int64_t count = next_count();
  const double columns_per_tick =
      static_cast<double>(raster.width * raster.height) / static_cast<double>(frame_ticks_);
  std::array<float, kChunk> chunk;
  for (std::int64_t first = 0; first < count; first += kChunk) {
    const auto samples = std::span(chunk).first(std::min<std::int64_t>(kChunk, count - first));
    resampler_.apply(input_.data(), (next_tick_ + first * sample_ticks_) * columns_per_tick,
                     sample_ticks_ * columns_per_tick, samples);
    pack_samples(samples_, samples, gain, offset, out + first * samples_.bytes);
  }
  next_tick_ += count * sample_ticks_ - frame_ticks_;
}

}  // namespace atv
