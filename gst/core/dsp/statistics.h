// SPDX-License-Identifier: LGPL-2.1-or-later
// Summaries of a few values.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>

namespace atv {

// The value that this share of the others lie below. Reorders `values`, which must not be empty.
inline double quantile(std::span<double> values, double share) noexcept {
  const auto place =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

inline double median(std::span<double> values) noexcept { return quantile(values, 0.5); }

inline double mean_of(std::span<const float> values) noexcept {
  return std::reduce(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace atv
