// SPDX-License-Identifier: LGPL-2.1-or-later
// The decoders' 16-bit fixed point, which fills twice the lanes that floats do.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "core/dsp/int16_rows.h"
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
