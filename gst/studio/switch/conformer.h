// SPDX-License-Identifier: LGPL-2.1-or-later
// Inputs of compressed components can be mixed only if they have the same levels, and the same
// colour difference on each line.
#pragma once

#include "core/compressed/tracker.h"
#include "core/dsp/plane.h"

namespace atv {

// What an input's reference lines say of one frame.
struct ComponentState {
  Sequence sequence;
  Calibration calibration;
  double porch_codes = 0;
};

// Call it for each frame of one input in turn.
ComponentState read_components(const RasterFormat& format, ConstRasterView raster,
                               double porch_codes, double sync_delay_samples, std::int64_t frame,
                               ReferenceTracker& tracker) noexcept;

// One thread at a time.
class Conformer {
 public:
  explicit Conformer(const RasterFormat& format);

  // Gives a retimed frame nominal levels, this sequence, and reference lines that say so. A frame
  // that has them already keeps every code of its picture.
  void conform(const ComponentState& state, const Sequence& sequence, RasterView raster) noexcept;

 private:
  void restore_levels(const ComponentState& state, RasterView raster) noexcept;
  void swap_colour_differences(LineRange lines, RasterView raster) noexcept;

  LineLayout layout_;
  ReferenceLines references_;
  SegmentJoiner joiner_;
  FloatRows sent_, levels_;
};

}  // namespace atv
