// SPDX-License-Identifier: LGPL-2.1-or-later
// Inner loops on 16-bit codes, in ORC.
#pragma once

#include <cstdint>
#include <span>

namespace atv {

// out[x] = in[x] + offset_codes, saturating, for all of `in`. They may be the same samples.
void shift_level(std::span<const std::uint16_t> in, int offset_codes,
                 std::span<std::uint16_t> out) noexcept;

// Of 1 to 65536 samples.
double mean_level(std::span<const std::uint16_t> samples) noexcept;

void fill_level(std::span<std::uint16_t> samples, std::uint16_t level) noexcept;

}  // namespace atv
