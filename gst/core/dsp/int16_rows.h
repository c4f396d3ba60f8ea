// SPDX-License-Identifier: LGPL-2.1-or-later
// Rows of 16-bit fixed point, and ORC loops on them. The loops take any length and alignment.
#pragma once

#include <cstdint>
#include <span>

#include "core/dsp/plane.h"

namespace atv {

// Zeroed rows with a margin at each end, which Int16Filter reads and gives no weight.
class Int16Rows {
 public:
  static constexpr int kMargin = 64;

  Int16Rows() = default;
  Int16Rows(int width, int rows)
      : width_(width),
        rows_(rows),
        stride_((width / kMargin + 2) * kMargin),
        samples_(static_cast<std::size_t>(stride_) * rows + kMargin) {}

  Plane<std::int16_t> rows(int first, int count) {
    return {samples_.data() + kMargin + first * stride_, stride_, width_, count};
  }
  Plane<std::int16_t> view() { return rows(0, rows_); }
  std::span<std::int16_t> row(int y) { return view().row(y); }

 private:
  int width_ = 0;
  int rows_ = 0;
  int stride_ = 0;
  AlignedVector<std::int16_t> samples_;
};

// out[x] = gain * in[x], rounded and saturated, for all of `out`.
void to_int16(const float* in, float gain, std::span<std::int16_t> out) noexcept;

// out[x] = the sum over k of weights[k] * (rows.row(k)[x] - zero_code), modulo 65536, for all of
// `out`. There are one or two weights.
void scale_codes(Plane<const std::uint8_t> rows, std::span<const int> weights, int zero_code,
                 std::span<std::int16_t> out) noexcept;
void scale_codes(Plane<const std::uint16_t> rows, std::span<const int> weights, int zero_code,
                 std::span<std::int16_t> out) noexcept;

}  // namespace atv
