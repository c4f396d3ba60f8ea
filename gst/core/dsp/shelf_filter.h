// SPDX-License-Identifier: LGPL-2.1-or-later
// A first-order network, such as an emphasis, on rows that each start from rest.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/dsp/plane.h"

namespace atv {

// (1 + s zero) / (1 + s pole), with both time constants in samples. A recursion would not fill a
// vector, so the pole's decay is the product of three sparse filters, with taps 1, n and n² samples
// apart. One thread at a time.
class ShelfFilter {
 public:
  ShelfFilter(double zero_samples, double pole_samples, int most_samples);

  // For all of `out`, which may be `in`.
  void apply(const float* in, std::span<float> out) noexcept;

 private:
  int radix_;
  int margin_;  // Zeros before each row.
  std::array<std::vector<float>, 3> stages_;
  FloatRows rows_;
};

}  // namespace atv
