// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fm/gap_mender.h"

#include <cmath>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"

namespace atv {
namespace {

// White noise that each model is given, of the sound's power. Rounding errors lie well below it.
constexpr double kModelFloor = 2e-6;
// The first guess knows only the sound's band, and must not make much of noise.
constexpr double kFirstGuessFloor = 1e-3;
constexpr int kFits = 2;

}  // namespace

GapMender::GapMender(double band, int window_size)
    : taper_(window_size), sound_(window_size), tapered_(window_size + kOrder) {
  Lags flat{};
  for (int lag = 0; lag <= kOrder; ++lag) flat[lag] = sinc(2 * band * lag);
  flat[0] += kFirstGuessFloor;
  usual_weights_ = error_weights(flat);
  for (int n = 0; n < window_size; ++n)
    taper_[n] =
        static_cast<float>(sine_squared_pulse(n + 0.5 - window_size / 2.0, window_size / 2.0));
}

// Levinson's recursion gives the predictor. The squared error of prediction is then the sum of
// weights[|m - n|] x[m] x[n].
GapMender::Lags GapMender::error_weights(const Lags& correlation) {
  Lags predictor{1};
  double error = correlation[0];
  for (int order = 1; order <= kOrder; ++order) {
    double sum = 0;
    for (int lag = 0; lag < order; ++lag) sum += predictor[lag] * correlation[order - lag];
    const double reflection = -sum / error;
    if (!(std::abs(reflection) < 1)) break;
    const Lags earlier = predictor;
    for (int lag = 1; lag <= order; ++lag) predictor[lag] += reflection * earlier[order - lag];
    error *= 1 - reflection * reflection;
  }
  Lags weights{};
  for (int lag = 0; lag <= kOrder; ++lag)
    weights[lag] =
        std::transform_reduce(predictor.begin() + lag, predictor.end(), predictor.begin(), 0.0);
  return weights;
}

GapMender::Lags GapMender::correlation() {
  for (std::size_t n = 0; n < sound_.size(); ++n) tapered_[n] = sound_[n] * taper_[n];
  Lags sums{};
  for (int lag = 0; lag <= kOrder; ++lag)
    sums[lag] = inner_product(std::span(tapered_).first(sound_.size()), &tapered_[lag]);
  sums[0] = sums[0] * (1 + kModelFloor) + 1e-20;
  return sums;
}

// Cholesky's method on a banded matrix. factors_[row][kOrder - d] is d to the left of the diagonal.
void GapMender::fill(const Lags& weights) {
  const auto count = static_cast<int>(places_.size());
  const auto factor = [this](int row, int column) { return &factors_[row][kOrder - row + column]; };
  for (const int place : places_) sound_[place] = 0;
  for (int row = 0; row < count; ++row) {
    const int first = first_coupled_[row];
    for (int column = first; column <= row; ++column) {
      const double rest = weights[places_[row] - places_[column]] -
                          std::transform_reduce(factor(row, first), factor(row, column),
                                                factor(column, first), 0.0);
      *factor(row, column) = column < row ? rest / *factor(column, column)
                                          : std::sqrt(std::max(rest, 1e-12 * weights[0]));
    }
    const float* around = &sound_[places_[row]];
    double pull = 0;
    for (int lag = 1; lag <= kOrder; ++lag)
      pull -= weights[lag] * (double{around[lag]} + around[-lag]);
    values_[row] =
        (pull - std::transform_reduce(factor(row, first), factor(row, row), &values_[first], 0.0)) /
        *factor(row, row);
  }
  for (int row = count - 1; row >= 0; --row) {
    const double value = values_[row] / *factor(row, row);
    for (int column = first_coupled_[row]; column < row; ++column)
      values_[column] -= *factor(row, column) * value;
    sound_[places_[row]] = static_cast<float>(std::clamp(value, -4.0, 4.0));
  }
}

void GapMender::mend(std::span<float> window, std::span<const std::uint8_t> lost, int first,
                     float rest) {
  const auto size = static_cast<int>(sound_.size());
  for (int n = 0; n < size; ++n) sound_[n] = window[n] - rest;
  places_.clear();
  first_coupled_.clear();
  for (int n = first, coupled = 0; n < size; ++n) {
    if (lost[n] == 0) continue;
    // A gap that runs on past the window ends in silence.
    sound_[n] = 0;
    if (n >= size - kOrder) continue;
    places_.push_back(n);
    while (n - places_[coupled] > kOrder) ++coupled;
    first_coupled_.push_back(coupled);
  }
  factors_.resize(places_.size());
  values_.resize(places_.size());

  fill(usual_weights_);
  for (int fit = 0; fit < kFits; ++fit) fill(error_weights(correlation()));
  for (const int place : places_) window[place] = sound_[place] + rest;
}

}  // namespace atv
