// SPDX-License-Identifier: LGPL-2.1-or-later
// A sync is too short to fill vectors, so many lines are worked on side by side: a row here holds
// one column, or one slot, of each of them. Every step is then element-wise, and is an ORC program.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/dsp/plane.h"

namespace atv::sis {

// Rows of this length all start on a vector boundary.
constexpr int padded_lines(int lines) { return (lines + 31) / 32 * 32; }

// out[x] = the sum over k of weights[k] * rows.row(k)[x], for all of `out`. Needs a weight.
void weigh_columns(Plane<const float> rows, std::span<const float> weights,
                   std::span<float> out) noexcept;

// out[x] = codes[x] - bottom[x] - rise * has_edge[x], for all of `out`.
void lift_column(const std::uint16_t* codes, const float* bottom, const float* has_edge, float rise,
                 std::span<float> out) noexcept;

struct SlotSlicer {
  float bias;
  int lowest, highest;
  bool is_loud;
};

// levels[x] = values[x] + bias, rounded and limited, for all of `levels`. The square of what that
// changed is added to total[x], and in a loud slot is the least that worst[x] may then be.
void slice_slot(const float* values, const SlotSlicer& slicer, std::span<std::uint16_t> levels,
                float* total, float* worst) noexcept;

// out[x] = gain * levels[x] * weights[x], for all of `out`.
void weigh_levels(const std::uint16_t* levels, const float* weights, float gain,
                  std::span<float> out) noexcept;

// A part of a column: `codes` times each line's count.
struct ColumnTerm {
  const std::uint16_t* counts;
  int codes;
};

// out[x] = blanking[x] - (depth - both rises) + both pulses, saturating, for all of `out`. The
// rises add up to no more than the depth, and no term passes 65535.
void draw_column(const std::uint16_t* blanking, int depth, const std::array<ColumnTerm, 2>& rises,
                 const std::array<ColumnTerm, 2>& pulses, std::span<std::uint16_t> out) noexcept;

}  // namespace atv::sis
