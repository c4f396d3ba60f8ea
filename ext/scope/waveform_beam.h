// SPDX-License-Identifier: LGPL-2.1-or-later
// The waveform monitor's beam.
#pragma once

#include "core/dsp/line_filter.h"
#include "scope/beam.h"
#include "scope/options.h"
#include "scope/trace_kernels.h"

namespace atv {

class WaveformBeam : public Beam {
 public:
  explicit WaveformBeam(const ScopeLayout& layout);

  void draw(ConstRasterView raster, Plane<float> dwell) noexcept override;

 private:
  // A stretch of signal from a line's 0H, and where on the plot its first point lies.
  struct Stroke {
    int line;
    double first_x;
  };

  void plan_line_sweep();
  void plan_field_sweep();
  void make_filter(double from_us, double run_us, int runs);
  void load(ConstRasterView raster, int line, std::span<float> row) const noexcept;

  ScopeLayout layout_;
  std::vector<Stroke> strokes_;
  double runs_per_column_ = 1;  // Of all the strokes together.
  int first_column_ = 0;  // Of the samples that a stroke needs; it may lie in the line before.
  LineFilter filter_;
  FloatRows samples_, heights_;
  std::vector<float> run_x_;  // The middle of each run, from the start of its stroke.
  WaveformPlot plot_;
};

}  // namespace atv
