// SPDX-License-Identifier: LGPL-2.1-or-later
// Where a raster's syncs really are, in time and in level, with or without sound in them.
#pragma once

#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/levels.h"
#include "core/standards/standard.h"

namespace atv::sis {

class SyncSurvey {
 public:
  explicit SyncSurvey(const RasterFormat& format);

  // Returns false, and takes the standard's figures, if most lines have no sync.
  bool measure(ConstRasterView raster) noexcept;

  // How late 0H is: up to 0.4 µs either way.
  double delay_us() const { return delay_us_; }
  // In codes. Each line has its own blanking level, which follows hum and tilt.
  float depth() const { return depth_; }
  float blanking(int row) const { return blanking_[row]; }

  // The kind of pulse at 0H.
  Pulse pulse(int row) const { return pulses_[row]; }
  // Lines with an ordinary sync, spread over the frame.
  std::span<const int> sampled_rows() const { return sampled_rows_; }

 private:
  void measure_blanking(ConstRasterView raster, double broad_depth) noexcept;
  double measure_edge_shape(ConstRasterView raster) noexcept;
  double broad_pulse_depth(ConstRasterView raster) const noexcept;

  RasterFormat format_;
  PorchMeter porch_meter_;
  std::vector<Pulse> pulses_;
  std::vector<int> sampled_rows_;
  int edge_reach_;            // Columns to each side of column 0.
  std::vector<double> edge_;  // The typical leading edge, against blanking.
  std::vector<float> porches_, blanking_;
  double delay_us_ = 0;
  float depth_ = 0;
};

}  // namespace atv::sis
