// SPDX-License-Identifier: LGPL-2.1-or-later
// The waveform monitor's beam.
#pragma once

#include "core/dsp/line_filter.h"
#include "scope/beam.h"
#include "scope/options.h"
#include "scope/spans.h"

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

  // `later` is the part of `whole` that only starts in the next row.
  struct Change {
    std::int32_t whole = 0, later = 0;
  };

  void plan_line_sweep();
  void plan_field_sweep();
  void make_filter(double from_us, double step_us, int points);
  void load(ConstRasterView raster, int line, std::span<float> row) const noexcept;
  int place_steps(double first_x) noexcept;
  void trace(std::span<const float> heights, double first_x) noexcept;

  ScopeLayout layout_;
  std::vector<Stroke> strokes_;
  double step_x_ = 0;
  double points_per_column_ = 1;
  int first_column_ = 0;  // Of the samples that a stroke needs; it may lie in the line before.
  LineFilter filter_;
  FloatRows samples_, heights_;
  std::vector<float> step_offsets_, step_columns_;
  Spans spans_;
  // How the dwell changes from one row to the next, so that a tall line costs no more than a dot.
  // Integers, so that what a line adds at its top is exactly taken away at its foot.
  std::vector<Change> changes_;
};

}  // namespace atv
