// SPDX-License-Identifier: LGPL-2.1-or-later
// Filters and resamples fixed-point rows. It suits ratios near one: its cost grows with how far
// sixteen outputs drift against their inputs.
#pragma once

#include <cstdint>
#include <vector>

#include "core/dsp/fixed_rows.h"
#include "core/dsp/line_filter.h"

namespace atv {

// Sums are exact until their last rounding, so a flat row stays flat. Threads may share one.
class FixedFilter {
 public:
  // Rows are filtered in groups of this many, which share each load of the weights.
  static constexpr int kRowGroup = 4;
  static constexpr int kBlockOutputs = 16;

  // `outputs` is measured in input samples.
  FixedFilter(int input_count, const Grid& outputs, const Kernel& kernel);

  // Filters `in.height` rows, a multiple of kRowGroup. Both planes must have the slack of FixedRows.
  void apply(Plane<const std::int16_t> in, Plane<std::int16_t> out) const noexcept;

  // Output n of a block is the sum over t of weight[t][n] * in[first + t + n].
  struct Block {
    int first, tap_pairs;
  };

 private:
  std::vector<Block> blocks_;
  // For each pair of taps: both weights of each even output, then of each odd one.
  AlignedVector<std::int16_t> weights_;
};

}  // namespace atv
