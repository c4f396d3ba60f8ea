// SPDX-License-Identifier: LGPL-2.1-or-later
// The noise reducer's inner loops, in ORC. Every row is as long as the first that is written.
#pragma once

#include <span>

namespace atv {

using FloatRow = std::span<float>;
using ConstFloatRow = std::span<const float>;

// With change = fresh - stored: total += change, and energy += change².
void sum_change(ConstFloatRow fresh, ConstFloatRow stored, FloatRow total,
                FloatRow energy) noexcept;

// energy += (above - 2 middle + below)².
void sum_roughness(ConstFloatRow above, ConstFloatRow middle, ConstFloatRow below,
                   FloatRow energy) noexcept;

// stored += change * clamp(slope * change² - threshold, least_share, 1).
void update_store(ConstFloatRow fresh, ConstFloatRow least_share, float slope, float threshold,
                  FloatRow stored) noexcept;

}  // namespace atv
