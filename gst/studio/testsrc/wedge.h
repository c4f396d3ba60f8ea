// SPDX-License-Identifier: LGPL-2.1-or-later
// A resolution chart: two wedges of sine waves, marked in hundreds of lines per picture height.
#pragma once

#include "studio/testsrc/test_line.h"

namespace atv {

// The time that a beam takes to travel one picture height: 704 BT.601 pixels are 4:3.
inline constexpr double kPictureHeightUs = 704 / kPixelRateMhz * 3 / 4;

// One picture row, with black at level `black`.
TestLine wedge_line(const RasterFormat& format, int row, double black);

}  // namespace atv
