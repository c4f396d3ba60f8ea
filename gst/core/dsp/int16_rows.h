// SPDX-License-Identifier: LGPL-2.1-or-later
// Rows of 16-bit fixed point, and ORC loops on them. The loops take any length and alignment.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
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

// out[x] = the sum over k of weights[k] * (rows.row(k)[x] - zero_code), for one or two rows of
// codes. It is within 1.5 for each row, and exact for whole weights and at zero_code.
class CodeScaler {
 public:
  // Empty unless no weight is negative, and all the codes of this many bits keep within 16 bits.
  static std::optional<CodeScaler> make(std::span<const double> weights, int zero_code, int bits);

  // For all of `out`.
  void apply(Plane<const std::uint8_t> rows, std::span<std::int16_t> out) const noexcept;
  void apply(Plane<const std::uint16_t> rows, std::span<std::int16_t> out) const noexcept;

 private:
  int shift_ = 0;                 // Takes a code to the top of 16 bits.
  std::array<int, 2> weights_{};  // Of that, in 1/65536.
  int zero_ = 0;
};

}  // namespace atv
