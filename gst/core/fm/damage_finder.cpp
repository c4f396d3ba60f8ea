// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fm/damage_finder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

constexpr double kRoughFromHz = 36e3;
constexpr double kRoughReachSeconds = 80e-6;

// Of the mean roughness. Noise alone gives 16 to 25 kHz, and a carrier 5 dB above it about 8.
constexpr float kClearHz = 9e3F;
constexpr float kNoiseHz = 12.5e3F;
// Each sample counts for no more, so that a few clicks do not pass for noise.
constexpr float kRoughestCountedHz = 40e3F;

// A click stands this far above the usual mean roughness, which is 5 standard deviations.
constexpr float kClickRatio = 6.3F;
constexpr float kLeastClickHz = 100;
// The high-pass rings for this many samples around a click, at less than this share of its height.
constexpr int kRingingSamples = 14;
constexpr float kRingingShare = 0.45F;
constexpr int kClickSpread = 2;

// Of the carrier's power. A fade does no harm until noise shows in it, but silence has none.
constexpr float kFadedPower = 0.15F, kVanishedPower = 0.002F;
constexpr float kFadeRoughnessHz = 8e3F;

Fir roughness_filter(double rate_hz, double deviation_hz) {
  std::vector<float> taps =
      float_taps(lowpass_kernel(kRoughFromHz / rate_hz, kRoughReachSeconds * rate_hz, 7));
  taps[taps.size() / 2] -= 1;
  for (float& tap : taps) tap *= static_cast<float>(deviation_hz);
  return Fir::centred(taps);
}

float largest_near(const float* sample, int reach) {
  return *std::max_element(sample - reach, sample + reach + 1);
}

}  // namespace

DamageFinder::DamageFinder(double rate_hz, double deviation_hz)
    : high_pass_(roughness_filter(rate_hz, deviation_hz)),
      roughness_(3 * kStep),
      cells_(kStepsJudged * kCellsInStep, {kRoughestCountedHz, 0, true}) {}

void DamageFinder::measure(const float* level, const float* power, float least_power) {
  least_power_ = least_power;
  std::shift_left(roughness_.begin(), roughness_.end(), kStep);
  std::shift_left(cells_.begin(), cells_.end(), kCellsInStep);
  const std::span<float> rough = std::span(roughness_).last(kStep);
  high_pass_.apply(level, rough);
  std::array<float, kStep> counted{};
  for (int n = 0; n < kStep; ++n) {
    rough[n] = std::abs(rough[n]);
    counted[n] = std::min(rough[n], kRoughestCountedHz);
  }
  const auto mean = [](const float* first) { return std::reduce(first, first + kCell) / kCell; };
  for (int first = 0; Cell & cell : std::span(cells_).last(kCellsInStep)) {
    cell = {mean(&counted[first]), mean(power + first), false};
    if (!(cell.power > least_power)) cell.roughness_hz = kRoughestCountedHz;
    cell.is_noise = cell.roughness_hz > kNoiseHz;
    first += kCell;
  }

  const auto ranked = [this](float Cell::*figure, int rank) {
    std::array<float, kStepsJudged * kCellsInStep> values{};
    std::ranges::transform(cells_, values.begin(), figure);
    std::ranges::nth_element(values, values.begin() + rank);
    return values[rank];
  };
  usual_power_ = ranked(&Cell::power, 9);
  usual_roughness_hz_ = ranked(&Cell::roughness_hz, 6);
}

bool DamageFinder::has_carrier(bool had_carrier) const {
  if (had_carrier) return std::ranges::count(cells_, false, &Cell::is_noise) > 2;
  const auto is_clear = [](const Cell& cell) { return cell.roughness_hz < kClearHz; };
  return std::ranges::count_if(cells_, is_clear) >= 10 &&
         std::ranges::count_if(std::span(cells_).first(kCellsInStep), is_clear) >= 2;
}

bool DamageFinder::is_clear_now() const {
  return std::ranges::max(std::span(cells_).last(kCellsInStep - 1), {}, &Cell::roughness_hz)
             .roughness_hz < kClearHz;
}

void DamageFinder::mark_clicks(int cell, const float* power, std::uint8_t* lost) const {
  const float* rough = roughness();
  const float least = std::max(kClickRatio * usual_roughness_hz_, kLeastClickHz);
  int high = 0;
  for (int n = cell * kCell; n < (cell + 1) * kCell; ++n) high += rough[n] > least ? 1 : 0;
  for (int n = cell * kCell; high > 0 && n < (cell + 1) * kCell; ++n) {
    if (rough[n] <= least || rough[n] < kRingingShare * largest_near(rough + n, kRingingSamples))
      continue;
    // Noise grows as the carrier fades.
    const float faded = std::min(largest_near(power + n, kSpread) / usual_power_, 1.0F);
    if (rough[n] * std::sqrt(faded) > least)
      std::fill_n(lost + n - kClickSpread, 2 * kClickSpread + 1, 1);
  }
}

void DamageFinder::mark_dropouts(int cell, const float* power, std::uint8_t* lost) const {
  const float faded = std::max(kFadedPower * usual_power_, least_power_);
  const float vanished = std::max(kVanishedPower * usual_power_, least_power_);
  int weak = 0;
  for (int n = cell * kCell; n < (cell + 1) * kCell; ++n) weak += power[n] <= faded ? 1 : 0;
  // A short dropout makes its cell rough, but its own samples show where it is.
  if (marked_cell(cell).is_noise &&
      (weak < kCell / 8 || (marked_cell(cell - 1).is_noise && marked_cell(cell + 1).is_noise))) {
    std::fill_n(lost + cell * kCell - kSpread, kCell + 2 * kSpread, 1);
    return;
  }
  const float noisy_hz = std::max(kFadeRoughnessHz, kClickRatio * usual_roughness_hz_);
  for (int n = cell * kCell; weak > 0 && n < (cell + 1) * kCell; ++n) {
    if (power[n] <= vanished ||
        (power[n] <= faded && largest_near(roughness() + n, 2 * kSpread) > noisy_hz))
      std::fill_n(lost + n - kClickSpread, 2 * kClickSpread + 1, 1);
  }
}

void DamageFinder::mark(const float* power, std::uint8_t* lost) const {
  for (int cell = 0; cell < kCellsInStep; ++cell) {
    mark_clicks(cell, power, lost);
    mark_dropouts(cell, power, lost);
  }
}

}  // namespace atv
