// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/mod/subcarrier_reader.h"

#include <numbers>
#include <tuple>

#include "rf/mod/sound_carriers.h"

namespace atv::rf {
namespace {

// Long, because at 9.1 MS/s a 4.5 MHz subcarrier lies 100 kHz from its own image.
constexpr double kImageFilterReachUs = 200;
constexpr double kHalfWidthHz = 130e3;
constexpr double kMostEnvelopeVariance = 0.5;

}  // namespace

SubcarrierReader::SubcarrierReader(double rate_hz)
    : grid_(BlockGrid::reaching(rate_hz, kImageFilterReachUs, 8)), input_(grid_) {}

void SubcarrierReader::tune() {
  const auto top_hz = [&](double hz) { return std::min(hz + kHalfWidthHz, grid_.rate_hz / 2); };
  const auto bin = [&](double hz) { return static_cast<std::size_t>(hz / grid_.bin_hz()); };
  double best_hz = 0;
  double most_power = -1;
  for (const BroadcastSystem& system : kSystems) {
    const double hz = system.sound.offset_hz;
    if (hz >= grid_.rate_hz / 2) continue;
    const std::size_t first = bin(hz - kHalfWidthHz);
    const double power = moments_of(input_.spectrum().subspan(first, bin(top_hz(hz)) - first)).p;
    if (power > most_power) std::tie(best_hz, most_power) = std::pair(hz, power);
  }
  if (best_hz == offset_hz_) return;
  offset_hz_ = best_hz;
  band_.emplace(grid_, kLeastOutputRateHz, best_hz,
                Response{-kHalfWidthHz, top_hz(best_hz) - best_hz});
}

void SubcarrierReader::read_block() {
  if (!heard_) tune();
  const ConstIqView carrier = band_->read(input_.spectrum());
  heard_ = moments_of(carrier).envelope_variance() < kMostEnvelopeVariance;
  const double gain = heard_ ? output_rate_hz() / (2 * std::numbers::pi * kDeviationUnitHz) : 0;
  for (const float turn : discriminator_.push(carrier)) {
    deviation_.push_back(static_cast<float>(gain * turn));
  }
}

std::span<const float> SubcarrierReader::push(std::span<const float> samples) {
  deviation_.clear();
  input_.push(samples, [&] { read_block(); });
  return deviation_;
}

}  // namespace atv::rf
