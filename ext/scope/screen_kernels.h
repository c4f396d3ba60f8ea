// SPDX-License-Identifier: LGPL-2.1-or-later
// From dwell to the phosphor's light.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/dsp/plane.h"

namespace atv {

// A sharp spot in a faint halo, the same across and down.
inline constexpr std::array kSpot{0.001F, 0.004F, 0.125F, 0.74F, 0.125F, 0.004F, 0.001F};
inline constexpr int kSpotReach = kSpot.size() / 2;

// One row of the screen: glow[x] = colours[gain * spread], rounded and limited to the table, where
// `spread` is the sum of kSpot[i] * kSpot[j] * dwell.row(i)[x + j].
// colours[0] must be 0. `dwell`, `scratch` and `glow` all need the slack of FloatRows.
void light_row(Plane<const float> dwell, float gain, std::span<const std::uint32_t> colours,
               float* scratch, std::span<std::uint32_t> glow) noexcept;

}  // namespace atv
