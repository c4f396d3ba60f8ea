// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts a stored frame's samples on the raster's columns and levels.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/dsp/row_kernels.h"
#include "tbc/parameters.h"

namespace atv {

class Aligner {
 public:
  // Chrominance is scaled about its own zero.
  explicit Aligner(const VideoParameters& video, bool is_chrominance = false);

  // How far the samples move to the left.
  int shift_columns() const { return static_cast<int>(first_column_); }

  // The padding in `stored`, after the frame's last line, is overwritten.
  void align(std::span<std::uint16_t> stored, RasterView raster) noexcept;

 private:
  static constexpr int kReach = 9;  // No more than lies before the first 0H.
  static constexpr int kTaps = 2 * kReach + 1;
  static constexpr int kPhases = 512;

  void resample_line(std::span<const std::uint16_t> stored, int row);

  RasterFormat format_;
  double first_column_ = 0;  // Where the raster's first sample lies among the stored ones.
  double line_samples_;
  Quantiser levels_;
  std::vector<float> taps_;  // For each phase; empty if the samples need not be interpolated.
  FloatRows line_;
};

}  // namespace atv
