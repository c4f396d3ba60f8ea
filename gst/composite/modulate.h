// SPDX-License-Identifier: LGPL-2.1-or-later
// The element-wise steps of an encoder, in ORC.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace atv {

// From Cb and Cr to two other axes, a row for each. In 1/32768, and above -1.
using ChromaMatrix = std::array<std::array<std::int16_t, 2>, 2>;

// pairs[2x + axis] = matrix[axis][0] * cb[x] + matrix[axis][1] * cr[x], within 2 and saturated, for
// all of `pairs`.
void turn_chroma(const std::int16_t* cb, const std::int16_t* cr, const ChromaMatrix& matrix,
                 std::span<std::int16_t> pairs) noexcept;

// line[x] = blank[x] + gate[x] * (line[x] - blanking), rounded and saturated, for all of `line`.
void gate_picture(const std::uint16_t* blank, const float* gate, int blanking,
                  std::span<std::uint16_t> line) noexcept;

}  // namespace atv
