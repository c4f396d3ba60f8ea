// SPDX-License-Identifier: LGPL-2.1-or-later
// Rows of 16-bit fixed-point samples, which fill twice the lanes that floats do.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "core/dsp/plane.h"
#include "core/dsp/row_kernels.h"

namespace atv {

inline constexpr int kFixedBits = 14;  // After the point, so that samples reach to 2 either way.
inline constexpr int kFixedOne = 1 << kFixedBits;
inline constexpr int kMaxFixedLanes = 2 * kMaxFloatLanes;

// The nearest number with `bits` after the point, short of -2^15 so that it can be a factor.
constexpr std::int16_t to_fixed(double value, int bits = kFixedBits) {
  const double limited = std::clamp(value * (1 << bits), -32767.0, 32767.0);
  return static_cast<std::int16_t>(limited < 0 ? limited - 0.5 : limited + 0.5);
}

// Zeroed rows that start on a vector boundary and have at least a vector of slack on each side.
class FixedRows {
 public:
  FixedRows() = default;
  FixedRows(int width, int rows)
      : width_(width),
        rows_(rows),
        stride_((width / kMaxFixedLanes + 2) * kMaxFixedLanes),
        samples_(static_cast<std::size_t>(stride_) * rows + kMaxFixedLanes) {}

  Plane<std::int16_t> view() { return {&samples_[kMaxFixedLanes], stride_, width_, rows_}; }
  Plane<const std::int16_t> view() const { return {&samples_[kMaxFixedLanes], stride_, width_, rows_}; }
  std::span<std::int16_t> row(int y) { return view().row(y); }
  std::span<const std::int16_t> row(int y) const { return view().row(y); }

 private:
  int width_ = 0;
  int rows_ = 0;
  int stride_ = 0;
  AlignedVector<std::int16_t> samples_;
};

// These saturate. Their rows are at least kMaxFixedLanes long, and outputs overlap no input.

// out[x] = (codes[x] - zero_code) / unit_codes, which must be over kFixedOne.
void to_fixed(std::span<const std::uint16_t> codes, double zero_code, double unit_codes,
              std::span<std::int16_t> out) noexcept;

// out[x] = weights[0] * first[x] + weights[1] * second[x], with weights under 2.
void mix_rows(std::span<const std::int16_t> first, std::span<const std::int16_t> second,
              std::array<float, 2> weights, std::span<std::int16_t> out) noexcept;

// As for floats. The gain, the offset and the limits must be under 1024.
void to_codes(std::span<const std::int16_t> in, Quantiser quantiser,
              std::span<std::uint8_t> out) noexcept;
void to_codes(std::span<const std::int16_t> in, Quantiser quantiser,
              std::span<std::uint16_t> out) noexcept;

}  // namespace atv
