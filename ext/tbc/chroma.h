// SPDX-License-Identifier: LGPL-2.1-or-later
// Joins a luminance and chrominance pair into one composite signal.
#pragma once

#include <cstdint>
#include <span>

namespace atv {

inline constexpr int kChromaZero = 0x7FFF;

// luma[x] += chroma[x] - kChromaZero, saturating, for all of `chroma`.
void add_chroma(std::span<const std::uint16_t> chroma, std::span<std::uint16_t> luma) noexcept;

}  // namespace atv
