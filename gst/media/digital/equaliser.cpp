// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/equaliser.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/row_kernels.h"

namespace atv::media {
namespace {

// The edges hold the data, and noise moves a steep one less. The levels between them need only keep
// clear of 0.
constexpr float kLevelWeight = 0.2F, kSlopeWeight = 0.3F;
constexpr float kWantedRise = 1.6F;  // In the bit around an edge.
// Above the band there is nothing to fit, and this share of the power keeps the taps small there.
constexpr double kEqualiserRidge = 1e-4;
// The clock would follow any delay, so the edges are moved to bring the taps back to the middle.
constexpr double kCentringGain = 0.05;
// From here on, taps on every second sample still cover the band.
constexpr double kLeastRateForWideSpacingHz = 6.4e6;

}  // namespace

Equaliser::Equaliser(double rate_hz, double turn_degrees, double tilt_db_per_mhz)
    : spacing_(rate_hz < kLeastRateForWideSpacingHz ? 1 : 2) {
  using std::numbers::pi;
  constexpr int kSteps = 32;
  constexpr double kTiltedMhz = 1.2;
  for (int step = 0; step < kSteps; ++step) {
    const double cycles = (step + 0.5) / (2 * kSteps);
    const double gain = std::pow(
        10, tilt_db_per_mhz * std::min(cycles * rate_hz / spacing_ / 1e6, kTiltedMhz) / 20);
    for (int n = -kSideTaps; n <= kSideTaps; ++n)
      taps_[kSideTaps + n] += static_cast<float>(
          gain * std::cos(2 * pi * cycles * n - turn_degrees * pi / 180) / kSteps);
  }
  for (int n = -kSideTaps; n <= kSideTaps; ++n)
    taps_[kSideTaps + n] *= static_cast<float>(kaiser(n / (kSideTaps + 1.0), 2));
}

void Equaliser::apply(const float* in, float level, std::span<float> out) const noexcept {
  mix_rows(Plane<const float>{.data = in - kSideTaps * spacing_, .stride = spacing_}, taps_,
           -level * std::reduce(taps_.begin(), taps_.end()), out);
}

void Equaliser::learn(const float* in, int count, float level, std::span<const IdealEdge> edges,
                      double bits_per_sample) {
  double energy = 1e-30, moment = 0;
  for (int n = -kSideTaps; n <= kSideTaps; ++n) {
    energy += taps_[kSideTaps + n] * taps_[kSideTaps + n];
    moment += n * taps_[kSideTaps + n] * taps_[kSideTaps + n];
  }
  const auto shift = static_cast<float>(kCentringGain * std::clamp(moment / energy, -1.0, 1.0));

  // Three equations for each edge, with a column for each tap and one for what is wanted.
  const std::size_t stride = 3 * edges.size();
  columns_.resize((kTaps + 1) * stride);
  std::size_t rows = 0;
  const auto around = [&](float place) {
    const int whole = static_cast<int>(place);
    const float* first = in + whole - kSideTaps * spacing_;
    std::array<float, kTaps> samples{};
    for (int k = 0; k < kTaps; ++k, first += spacing_)
      samples[k] = first[0] + (place - static_cast<float>(whole)) * (first[1] - first[0]) - level;
    return samples;
  };
  const auto add_row = [&](const std::array<float, kTaps>& terms, float weight, float wanted) {
    for (int k = 0; k < kTaps; ++k) columns_[k * stride + rows] = weight * terms[k];
    columns_[kTaps * stride + rows++] = weight * wanted;
  };
  const auto half_bit = static_cast<float>(0.5 / bits_per_sample);
  for (const IdealEdge& edge : edges) {
    const float place = edge.place + shift,
                middle = place + static_cast<float>(edge.run) * half_bit;
    if (!(place >= half_bit && middle < static_cast<float>(count - 1))) continue;
    const float sign = edge.rises ? 1 : -1;
    std::array<float, kTaps> rise = around(place + half_bit);
    std::ranges::transform(rise, around(place - half_bit), rise.begin(), std::minus());
    add_row(around(place), 1, 0);
    add_row(rise, kSlopeWeight, sign * kWantedRise);
    add_row(around(middle), kLevelWeight, sign);
  }
  for (int k = 0; k < kTaps && rows > 0; ++k) {
    const std::span column(&columns_[k * stride], rows);
    for (int other = k; other < kTaps; ++other)
      learnt_.matrix[k][other] += inner_product(column, &columns_[other * stride]);
    learnt_.values[k] += inner_product(column, &columns_[kTaps * stride]);
  }
}

void Equaliser::refit(double kept_share) {
  Equations<kTaps> equations = learnt_;
  for (int k = 0; k < kTaps; ++k)
    equations.matrix[k][k] += kEqualiserRidge * learnt_.matrix[kSideTaps][kSideTaps];
  equations.solve();
  if (!std::ranges::all_of(equations.values, [](double tap) { return std::abs(tap) < 1e12; })) {
    learnt_ = {};
    return;
  }
  for (int k = 0; k < kTaps; ++k) {
    taps_[k] = static_cast<float>(equations.values[k]);
    learnt_.values[k] *= kept_share;
    for (double& term : learnt_.matrix[k]) term *= kept_share;
  }
}

}  // namespace atv::media
