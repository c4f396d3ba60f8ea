// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/white_flag.h"

#include <cmath>

#include "core/dsp/kernels.h"
#include "core/standards/sync.h"

namespace atv {

void draw_white_flag(const RasterFormat& format, RasterView raster) noexcept {
  constexpr int kWholeRow = 1;
  const auto line = raster.line(kWhiteFlagLine);
  for (int x = 0; x < format.width; ++x) {
    line[x] += std::lround(format.levels().white_codes() *
                           picture_gate(format, kWholeRow, format.time_us(x)));
  }
}

// Test signals and copy protection are white for only part of a line.
bool has_white_flag(const RasterFormat& format, ConstRasterView raster, int line) noexcept {
  constexpr int kStretchUs = 4;
  const double least = format.levels().blanking + 0.7 * format.levels().white_codes();
  for (int us = 12; us + kStretchUs <= 60; us += kStretchUs) {
    const int first = format.first_column_from(us), end = format.first_column_from(us + kStretchUs);
    if (mean_level(raster.line(line).subspan(first, end - first)) < least) return false;
  }
  return true;
}

}  // namespace atv
