// SPDX-License-Identifier: LGPL-2.1-or-later
// Eight lines side by side, so that a vector holds one sample of each. A recursion along the lines
// then fills the vector, and a filter needs no shuffles.
#pragma once

#include <vector>

#include "core/dsp/line_filter.h"

namespace atv {

inline constexpr int kGroupLines = 8;

// A line's own value, for each of them.
using ForEachLine = std::array<float, kGroupLines>;

// It starts as zeros, and has kMargin columns of them at each end.
class LineGroup {
 public:
  static constexpr int kMargin = 64;

  explicit LineGroup(int columns) : samples_(std::size_t{kGroupLines} * (columns + 2 * kMargin)) {}

  float* column(int x) { return &samples_[std::size_t{kGroupLines} * (kMargin + x)]; }
  const float* column(int x) const { return &samples_[std::size_t{kGroupLines} * (kMargin + x)]; }

  // gain * (code - zero), from the first eight rows. They are at least kMaxFloatLanes wide.
  void read(ConstRasterView rows, double gain, double zero) noexcept;
  void read(const FloatRows& rows) noexcept;
  void write(FloatRows& rows) const noexcept;

 private:
  AlignedVector<float> samples_;
};

// Resamples a group into ordinary rows. Immutable once built: threads may share one.
class GroupFilter {
 public:
  // `outputs` is measured in input columns. The kernel is no longer than the group's margin.
  GroupFilter(int input_count, const Grid& outputs, const Kernel& kernel);

  // `out` has eight rows, with the slack of FloatRows.
  void apply(const LineGroup& in, Plane<float> out) const noexcept;

 private:
  int taps_ = 0;
  std::vector<int> firsts_;     // For each output, up to a whole number of vectors.
  std::vector<float> weights_;  // taps_ for each of those.
};

}  // namespace atv
