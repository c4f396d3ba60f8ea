// SPDX-License-Identifier: LGPL-2.1-or-later
// The weighted mean of lines that are matched already, less their dropouts and outliers.
#pragma once

#include <bitset>
#include <span>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"
#include "studio/stack/kernels.h"

namespace atv::stack {

inline constexpr int kMostCaptures = 16;
inline constexpr int kMostCells = kMaxRasterWidth / kCellSamples;

using CellFlags = std::bitset<kMostCells>;

struct BlendedLine {
  float noise;  // A variance, in codes.
  const CellFlags* dropouts;
};

// Row n of `rows` is that of lines[n], and the first is the lead's. Two cells agree unless their
// distance is more than `tolerance` times their noise. Where none agree, the lead's is kept.
void blend(Plane<const float> rows, std::span<const BlendedLine> lines, float tolerance,
           std::span<float> out) noexcept;

}  // namespace atv::stack
