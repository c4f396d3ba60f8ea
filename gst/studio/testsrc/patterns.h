// SPDX-License-Identifier: LGPL-2.1-or-later
// Full-field test patterns, computed directly as waveforms.
#pragma once

#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

enum class Pattern {
  kBars,
  kFullBars,
  kSmpteBars,
  kBlack,
  kModulatedStaircase,
  kMultiburst,
  kPulseAndBar,
  kFieldSquareWave,
  kCrosshatch,
  kWedge,
};

struct PatternOptions {
  Pattern pattern = Pattern::kBars;
  bool test_lines = false;
  bool setup = true;
  unsigned field_rgb = 0;  // Colours kBlack.

  bool operator==(const PatternOptions&) const = default;
};

// The frames of one colour sequence, from frame 0. A monochrome raster has one.
std::vector<RasterImage> render_pattern(const RasterFormat& format, const PatternOptions& options);

}  // namespace atv
