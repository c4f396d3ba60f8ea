// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/digital/concealment.h"

#include <cmath>

#include "core/dsp/filter_bank.h"

namespace atv {
namespace {

// A curve through further samples overshoots in a wider gap than this.
constexpr int kWidestCurvedGap = 4;
constexpr int kCurvePointsEachSide = 3;
constexpr int kCurveReach = 8;

// Of the first-order section whose greatest error in decibels is least.
constexpr float kDeemphasisGain = 0.46056F, kDeemphasisFeedback = 0.62679F;

std::int16_t nearest_code(double level) { return pcm_code(static_cast<float>(level / 32768)); }

// Lagrange's polynomial through the nearest good samples, at `middle`.
double curve_at(const FlaggedSample* middle, int side) {
  std::array<int, 2 * kCurvePointsEachSide> found{};
  std::size_t count = 0;
  for (const int way : {-1, 1}) {
    const std::size_t most = count + kCurvePointsEachSide;
    for (int n = 1; n <= kCurveReach && count < most; ++n) {
      if (!middle[way * n].is_bad[side]) found[count++] = way * n;
    }
  }
  const auto places = std::span(found).first(count);
  double sum = 0;
  for (const int place : places) {
    double term = middle[place].levels[side];
    for (const int other : places) {
      if (other != place) term *= static_cast<double>(other) / (other - place);
    }
    sum += term;
  }
  return sum;
}

}  // namespace

std::int16_t concealed(std::span<const FlaggedSample, 2 * kConcealmentReach + 1> around, int side) {
  const FlaggedSample* middle = &around[kConcealmentReach];
  int before = 1, after = 1;
  while (before < kConcealmentReach && middle[-before].is_bad[side]) ++before;
  while (after < kConcealmentReach && middle[after].is_bad[side]) ++after;
  if (before + after <= kWidestCurvedGap) return nearest_code(curve_at(middle, side));
  const int fade = std::min(before + after, kConcealmentReach);
  return nearest_code(middle[-before].levels[side] * raised_cosine(before, fade, 0) +
                      middle[after].levels[side] * raised_cosine(after, fade, 0));
}

PcmSample DigitalDeemphasis::next(const PcmSample& sample) noexcept {
  PcmSample out{};
  for (int side = 0; side < 2; ++side) {
    // The tiny term keeps silence from decaying into subnormal numbers, which are slow.
    last_out_[side] = kDeemphasisGain * sample[side] +
                      (1 - kDeemphasisGain - kDeemphasisFeedback) * last_in_[side] +
                      kDeemphasisFeedback * last_out_[side] + 1e-20F;
    last_in_[side] = sample[side];
    out[side] = nearest_code(last_out_[side]);
  }
  return out;
}

void DigitalDeemphasis::pass(const PcmSample& sample) noexcept {
  for (int side = 0; side < 2; ++side) last_in_[side] = last_out_[side] = sample[side];
}

}  // namespace atv
