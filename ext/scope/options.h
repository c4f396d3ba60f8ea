// SPDX-License-Identifier: LGPL-2.1-or-later
// The scope's front panel, and the screen that its parts agree on.
#pragma once

#include "core/standards/standard.h"

namespace atv {

enum class ScopeMode { kWaveform, kVector };
enum class Sweep { kLine, kTwoLine, kField, kTwoField };
enum class Scale { kAuto, kIre, kMillivolts };

struct ScopeOptions {
  ScopeMode mode = ScopeMode::kWaveform;
  Sweep sweep = Sweep::kLine;
  Scale scale = Scale::kAuto;
  int line = 0;  // 0 for all.
  double gain = 1;
  double centre_mv = 300;
  double magnification = 1;
  double position = 0;
  double intensity = 1;
  bool low_pass = false;
  bool setup = true;

  bool operator==(const ScopeOptions&) const = default;
};

// Where things are on the screen. Pixel n spans n to n + 1.
class ScopeLayout {
 public:
  ScopeLayout(const RasterFormat& raster, const ScopeOptions& panel, int columns, int rows);

  double x_of_us(double us) const { return left + (us - from_us) / span_us * plot_width; }
  double y_of_mv(double mv) const {
    return top + plot_height / 2.0 - (mv - options.centre_mv) * pixels_per_mv;
  }
  // Whether a line is drawn. A line past the raster's last selects nothing.
  bool shows(int line) const { return options.line == 0 || options.line == line; }

  RasterFormat format;
  ScopeOptions options;
  int width, height;
  double text_size;

  // The waveform's plot. Time runs from 0H of a line, or from the start of a field.
  int left, top, plot_width, plot_height;
  double from_us, span_us, pixels_per_mv;

  // The vectorscope's dial. Chrominance is measured against blanking to white.
  double centre_x, centre_y, radius, pixels_per_chroma;
};

}  // namespace atv
