// SPDX-License-Identifier: LGPL-2.1-or-later
// The element-wise steps and short filters of compressed components, in ORC. Signed samples are in
// the fixed point of kInt16Units. Each function fills all of `out`, at any length and alignment.
#pragma once

#include <cstdint>
#include <span>

#include "core/standards/standard.h"

namespace atv {

struct WeightedRow {
  const std::int16_t* samples;
  int weight;  // In 1/32768, above -1 and below 1. The first of a sum may be 1.
};

constexpr int row_weight(double weight) {
  return static_cast<int>(weight * 32768 + (weight < 0 ? -0.5 : 0.5));
}

// out[x] = the sum of weight * samples[x], within 6 for each five rows. It saturates after each
// five.
void weigh_rows(std::span<const WeightedRow> rows, std::span<std::int16_t> out) noexcept;

// Luminance to a raster's codes, which keep within `headroom_codes` of blanking and white.
void send_luma(const std::int16_t* luma, const Levels& levels, int headroom_codes,
               std::span<std::uint16_t> out) noexcept;

// A gain of up to 16, as a 15-bit fraction and a shift.
struct Int16Gain {
  explicit Int16Gain(double gain);

  int fraction = 0;  // In 1/65536.
  int shift = 0;
};

// out[x] = gain * (codes[x] - zero_code), within 2^shift and a part in 32768. The difference and
// the result both saturate.
void calibrate(const std::uint16_t* codes, int zero_code, const Int16Gain& gain,
               std::span<std::int16_t> out) noexcept;

// To the nearest BT.601 code of 8 or 10 bits, short of the reserved ones. `zero` is where a sample
// of 0 lies, in 1/128 of an 8-bit code.
void store_picture_codes(const std::int16_t* samples, int zero,
                         std::span<std::uint8_t> out) noexcept;
void store_picture_codes(const std::int16_t* samples, int zero,
                         std::span<std::uint16_t> out) noexcept;

}  // namespace atv
