// SPDX-License-Identifier: LGPL-2.1-or-later
// The waveform monitor's beam.
#pragma once

#include "core/dsp/int16_filter.h"
#include "core/dsp/int16_rows.h"
#include "scope/beam.h"
#include "scope/options.h"
#include "scope/trace_kernels.h"

namespace atv {

class WaveformBeam : public Beam {
 public:
  explicit WaveformBeam(const ScopeLayout& layout);

  void draw(ConstRasterView raster, Plane<float> dwell) noexcept override;

 private:
  void plan_line_sweep();
  void plan_field_sweep();
  void make_filter(double from_us, double run_us, int runs, int strokes_at_once);
  void load(ConstRasterView raster, int line, std::span<std::int16_t> row) const noexcept;

  ScopeLayout layout_;
  // A stroke is a stretch of signal from a line's 0H. Its first point lies at its x on the plot.
  std::vector<int> stroke_lines_;
  std::vector<float> stroke_x_;
  double runs_per_column_ = 1;  // Of all the strokes together.
  int first_column_ = 0;  // Of the samples that a stroke needs; it may lie in the line before.
  Int16Filter filter_;
  Int16Rows samples_, heights_;
  std::vector<float> run_x_;  // The middle of each run, from the start of its stroke.
  WaveformPlot plot_;
};

}  // namespace atv
