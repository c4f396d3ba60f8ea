// SPDX-License-Identifier: LGPL-2.1-or-later
// The still store of MIL-STD-188-318, appendix E, 20.4.1, marks a monochrome picture with white on
// line 10, and then sends it without a burst.
#pragma once

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr int kWhiteFlagLine = 10;

// Adds to a line of syncs on blanking level.
void draw_white_flag(const RasterFormat& format, RasterView raster) noexcept;
// LaserDiscs have such a flag too, on other lines.
bool has_white_flag(const RasterFormat& format, ConstRasterView raster,
                    int line = kWhiteFlagLine) noexcept;

}  // namespace atv
