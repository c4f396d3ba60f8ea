// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/shelf_filter.h"

#include <cmath>
#include <numeric>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// What is cut off has decayed to a thousandth.
constexpr double kTimeConstantsKept = 7;

std::vector<float> with_unit_sum(const std::vector<double>& taps) {
  const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
  std::vector<float> scaled(taps.size());
  std::ranges::transform(taps, scaled.begin(), [sum](double tap) { return tap / sum; });
  return scaled;
}

}  // namespace

ShelfFilter::ShelfFilter(double zero_samples, double pole_samples, int most_samples)
    : radix_(
          std::max(static_cast<int>(std::ceil(std::cbrt(kTimeConstantsKept * pole_samples))), 2)),
      margin_((radix_ * radix_ * radix_ / kMaxFloatLanes + 1) * kMaxFloatLanes),
      rows_(margin_ + most_samples, 2) {
  // By the bilinear transform.
  const auto root = [](double samples) { return (2 * samples - 1) / (2 * samples + 1); };
  double decay = root(pole_samples);
  for (std::vector<float>& stage : stages_) {
    std::vector<double> taps(radix_);
    for (int k = 0; k < radix_; ++k) taps[k] = std::pow(decay, k);
    if (&stage == stages_.data()) {
      taps.push_back(0);
      for (int k = radix_; k > 0; --k) taps[k] -= root(zero_samples) * taps[k - 1];
    }
    stage = with_unit_sum(taps);
    decay = std::pow(decay, radix_);
  }
}

void ShelfFilter::apply(const float* in, std::span<float> out) noexcept {
  const auto first = rows_.row(0).subspan(margin_, out.size());
  const auto second = rows_.row(1).subspan(margin_, out.size());
  const auto looking_back = [](std::span<const float> row, int spacing) {
    return Plane<const float>{.data = row.data(), .stride = -spacing};
  };
  std::copy_n(in, out.size(), first.begin());
  mix_rows(looking_back(first, 1), stages_[0], 0, second);
  mix_rows(looking_back(second, radix_), stages_[1], 0, first);
  mix_rows(looking_back(first, radix_ * radix_), stages_[2], 0, out);
}

}  // namespace atv
