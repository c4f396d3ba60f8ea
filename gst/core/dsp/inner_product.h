// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loop of every sound filter.
#pragma once

#include <cstdint>
#include <span>

namespace atv {

// The sum of taps[k] * samples[k], for all of `taps`. Any length, any alignment.
float inner_product(std::span<const float> taps, const float* samples) noexcept;
float inner_product(std::span<const float> taps, const std::uint16_t* samples) noexcept;

}  // namespace atv
