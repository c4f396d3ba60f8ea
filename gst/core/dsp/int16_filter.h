// SPDX-License-Identifier: LGPL-2.1-or-later
// Filters and resamples rows of 16-bit fixed point in one pass, at any ratio.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/dsp/line_filter.h"

namespace atv {

// Each output column is an offset plus weighted samples of one or two inputs, rounded and limited.
// It has weights of its own, so a carrier or a gate can be folded into them. Every SIMD target
// gives the same result. Immutable once built: threads may share one.
class Int16Filter {
 public:
  static constexpr int kLeastColumns = 32;
  static constexpr int kWeightBits = 14;  // After the point. Weights lie between -2 and 2.

  struct Input {
    int width;
    std::vector<Taps> taps;  // For each output column.
    // Of signals that take turns along the row. Rounding keeps the sum of each one's weights.
    int channels = 1;
  };

  struct Output {
    std::vector<double> offsets;  // For each column.
    int lowest, highest;          // Within the range of the type that is written.
  };

  Int16Filter() = default;
  // Throws std::invalid_argument.
  Int16Filter(std::span<const Input> inputs, const Output& output);

  // Views of Int16Rows, in the order of the constructor's inputs.
  using Sources = std::array<Plane<const std::int16_t>, 2>;

  // Writes `out.height` rows, and nothing beyond their last column. Sums that are over twice the
  // range of 16 bits from zero wrap round.
  void apply(const Sources& in, Plane<std::uint16_t> out) const noexcept;
  void apply(const Sources& in, Plane<std::int16_t> out) const noexcept;

  // One vector of 32-bit sums for the even columns from `column`, and one for the odd. In both,
  // step s of an input gives lane l its samples first + 2s + 2l and the next. So no lane has to
  // pick its samples: where the ratio makes their places drift, the weights are padded with zeros.
  struct Block {
    int column;
    std::array<int, 2> first, steps;
  };

  struct Tables {
    std::vector<Block> blocks;
    AlignedVector<std::int32_t> offsets;  // For each block: even columns, odd columns.
    AlignedVector<std::int16_t> weights;  // For each block, input and step: the same, in pairs.
    int lowest = 0, highest = 0;
  };

 private:
  void add_weights(const Input& input, int index, int lanes, Block& block);

  Tables tables_;
};

}  // namespace atv
