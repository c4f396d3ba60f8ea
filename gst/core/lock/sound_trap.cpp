// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/sound_trap.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/dsp/inner_product.h"
#include "core/standards/standard.h"

namespace atv {
namespace {

// Above the vision carrier, in systems M and N; B and G; I; D, K and L.
constexpr std::array kCarriersHz{4.5e6, 5.5e6, 6e6, 6.5e6};
constexpr double kBesideHz = 250e3;  // Below each, where there is only noise.

// Fits between the edges of any half line of a vertical sync, and is wide enough for the deviation.
constexpr double kWindowStartUs = 10;
constexpr double kWindowUs = 15;
constexpr int kHalfLines = 10;

constexpr double kWeakestCarrier = 0.02;  // Peak, in sync depths: under 2 codes of 8 bits.
constexpr double kLeastPowerOverNoise = 8;
constexpr double kMostPower = 4;  // So that one wild sample is soon forgotten.

// The half line on which a vertical sync begins, near the start of a field. Anywhere else, the
// picture could pass for a carrier.
std::optional<std::int64_t> first_broad_pulse(const LineTracker& lines, std::int64_t field_start) {
  constexpr int kSearchedLines = 6;
  const auto broad = [&](std::int64_t half) { return lines[half / 2].broad[half % 2]; };
  const std::int64_t first = 2 * std::max<std::int64_t>(field_start - 1, 0);
  for (std::int64_t half = first; half < first + 2 * kSearchedLines; ++half) {
    if (broad(half) && broad(half + 1) && broad(half + 2)) return half;
  }
  return std::nullopt;
}

}  // namespace

Kernel sound_trap_kernel(double carrier_hz, double rate_hz) {
  constexpr double kHalfWidthUs = 1.95;
  return lowpass_kernel((carrier_hz - 0.39e6) / rate_hz, kHalfWidthUs * 1e-6 * rate_hz, 4);
}

SoundCarrierMeter::SoundCarrierMeter(const Capture& capture)
    : capture_(capture), samples_(static_cast<std::size_t>(kWindowUs * 1e-6 * capture.rate_hz())) {
  const auto add_probe = [&](double hz) {
    Probe& probe = probes_.emplace_back(Probe{.hz = hz});
    const double half = (static_cast<double>(samples_.size()) + 1) / 2;
    for (int x = 0; x < std::ssize(samples_); ++x) {
      const double weight = 2 * sine_squared_pulse(x + 1 - half, half) / half;
      const double angle = 2 * std::numbers::pi * hz / capture.rate_hz() * x;
      probe.cosine.push_back(weight * std::cos(angle));
      probe.sine.push_back(weight * std::sin(angle));
    }
  };
  for (const double hz : kCarriersHz) {
    if (hz > 0.49 * capture.rate_hz()) break;
    add_probe(hz);
    add_probe(hz - kBesideHz);
  }
  add_probe(kPal.subcarrier_hz());
}

double SoundCarrierMeter::power_at(double hz) const {
  const auto probe = std::ranges::find(probes_, hz, &Probe::hz);
  return probe != probes_.end() ? probe->power : 0;
}

double SoundCarrierMeter::find(const LineTracker& lines, std::int64_t field_start,
                               double known_hz) noexcept {
  const auto first_half = first_broad_pulse(lines, field_start);
  if (!first_half) return known_hz;

  // What was seen before counts for half, so that noise seldom passes for a carrier.
  const double share = has_measured_ ? 0.5 : 1;
  has_measured_ = true;
  for (Probe& probe : probes_) probe.power *= 1 - share;
  for (std::int64_t half = *first_half; half < *first_half + kHalfLines; ++half) {
    const TrackedLine& line = lines[half / 2];
    const double cell = line.edge_cell + static_cast<int>(half % 2) * lines.period_cells() / 2 +
                        kWindowStartUs * kCellsPerUs;
    capture_.read(std::llrint(cell * capture_.samples_per_cell()), samples_);
    for (Probe& probe : probes_) {
      const double amplitude = std::hypot(inner_product(probe.cosine, samples_.data()),
                                          inner_product(probe.sine, samples_.data())) /
                               line.levels.depth;
      probe.power += share * std::min(amplitude * amplitude, kMostPower) / kHalfLines;
    }
  }

  double strongest_hz = 0;
  for (const double hz : kCarriersHz) {
    const double power = power_at(hz) * (hz == known_hz ? 4 : 1);
    // Some sources leak PAL's subcarrier all the time.
    const bool is_colour = hz == kCarriersHz[0] && power_at(kPal.subcarrier_hz()) > power_at(hz);
    if (power > kWeakestCarrier * kWeakestCarrier && !is_colour &&
        power > kLeastPowerOverNoise * power_at(hz - kBesideHz) && power > power_at(strongest_hz)) {
      strongest_hz = hz;
    }
  }
  return strongest_hz;
}

}  // namespace atv
