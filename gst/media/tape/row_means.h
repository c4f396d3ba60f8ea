// SPDX-License-Identifier: LGPL-2.1-or-later
// Means of one value for each row, over the rows around it.
#pragma once

#include <algorithm>
#include <complex>
#include <span>
#include <vector>

#include "core/dsp/iq.h"

namespace atv::media {

// The weights fall in a straight line to each side. A value of 0 is missing, and does not count.
class RowMeans {
 public:
  explicit RowMeans(std::span<const Complex> values) : values_(values), sums_(values.size() + 1) {
    Sum once;
    for (std::size_t y = 0; y < values.size(); ++y) {
      once = once + own(static_cast<int>(y));
      sums_[y + 1] = sums_[y] + once;
    }
    total_ = once;
  }

  // Over the rows that are less than `reach` away. 0 if none of them has a value.
  Complex around(int y, int reach) const { return mean(weighted(y, reach)); }
  // The same without the row itself.
  Complex of_others(int y, int reach) const { return mean(weighted(y, reach) + own(y) * -reach); }

 private:
  struct Sum {
    std::complex<double> value;
    double weight = 0;

    Sum operator+(const Sum& other) const { return {value + other.value, weight + other.weight}; }
    Sum operator*(double by) const { return {value * by, weight * by}; }
  };

  static Complex mean(const Sum& sum) {
    return sum.weight > 0.5 ? Complex(sum.value / sum.weight) : Complex();
  }
  Sum own(int y) const { return {values_[y], values_[y] == Complex() ? 0.0 : 1.0}; }
  Sum summed_twice(int y) const {
    if (y <= 0) return {};
    const auto past = static_cast<double>(y - std::ssize(values_));
    return past < 0 ? sums_[y] : sums_.back() + total_ * past;
  }
  Sum weighted(int y, int reach) const {
    return summed_twice(y + reach) + summed_twice(y) * -2 + summed_twice(y - reach);
  }

  std::span<const Complex> values_;
  std::vector<Sum> sums_;  // Of the running sums, so that any reach costs the same.
  Sum total_;
};

}  // namespace atv::media
