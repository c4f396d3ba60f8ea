// SPDX-License-Identifier: LGPL-2.1-or-later
// Filters and resamples rows in one pass, at any ratio.
#pragma once

#include <cstdint>
#include <vector>

#include "core/dsp/filter_design.h"
#include "core/dsp/plane.h"

namespace atv {

// Evenly spaced positions: sample i lies at first + i * step.
struct Grid {
  int count = 0;
  double first = 0.0;
  double step = 1.0;

  // The same positions, measured in the samples of another grid.
  Grid within(const Grid& other) const {
    return {count, (first - other.first) / other.step, step / other.step};
  }
  bool operator==(const Grid&) const = default;
};

// The consecutive input samples that make one output sample.
struct Taps {
  int first = 0;
  std::vector<float> weights;
};

// The taps at `position` among `input_count` samples whose ends repeat for ever. They sum to
// `gain`.
Taps taps_at(double position, int input_count, const Kernel& kernel, double gain = 1.0);

// The same for each position of a grid that is measured in input samples.
std::vector<Taps> taps_on_grid(int input_count, const Grid& grid, const Kernel& kernel,
                               double gain = 1.0);

// Every output column has weights of its own, so a carrier or a gate can be folded into them.
// Immutable once built: threads may share one.
class LineFilter {
 public:
  // Rows are filtered in groups of this many, which share each load of the weights.
  static constexpr int kRowGroup = 8;

  LineFilter() = default;
  LineFilter(int input_count, const std::vector<Taps>& outputs);
  // `outputs` is measured in input samples.
  LineFilter(int input_count, const Grid& outputs, const Kernel& kernel, double gain = 1.0);

  // Filters `in.height` rows. Both planes must have the slack of FloatRows, and not overlap.
  void apply(Plane<const float> in, Plane<float> out) const noexcept;

  // One vector of outputs: lane l is the sum over t of weight[t][l] * in[first + t + offset[l]].
  struct Block {
    int first, taps;
    int taps_per_load;  // When interpolating, one vector of input serves several taps.
  };

 private:
  std::vector<Block> blocks_;
  AlignedVector<std::int32_t> lane_offsets_;
  AlignedVector<float> weights_;
};

}  // namespace atv
