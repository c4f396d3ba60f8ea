// SPDX-License-Identifier: LGPL-2.1-or-later
// The one inner loop of stacking that the core's row kernels lack.
#pragma once

#include <span>

namespace atv::stack {

inline constexpr int kCellSamples = 32;

// out[c] = the mean of (a[x] - b[x])^2 over the kCellSamples of cell c, for all of `out`.
void cell_distances(const float* a, const float* b, std::span<float> out) noexcept;

}  // namespace atv::stack
