// SPDX-License-Identifier: LGPL-2.1-or-later
// A real filter with many taps, worked by transforms.
#pragma once

#include "core/dsp/fft.h"

namespace atv {

// It is quicker than filter_row() from about fifty taps, on thousands of samples.
class LongFilter {
 public:
  // Tap number `back` lies on the output's own sample.
  LongFilter(std::span<const float> taps, int back);

  int back() const { return back_; }
  // Reads back() samples before `in`, and the rest of the taps' length past its end.
  void apply(const float* in, std::span<float> out) noexcept;

 private:
  int back_;
  std::size_t overlap_;
  IqBuffer response_, block_, spectrum_;
  Fft fft_;
};

}  // namespace atv
