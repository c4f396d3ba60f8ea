// SPDX-License-Identifier: LGPL-2.1-or-later
// A frame of compressed components in one colour.
#pragma once

#include "core/compressed/line_layout.h"
#include "core/dsp/plane.h"

namespace atv {

// `colour` is Y' from 0 to 1, then Cb and Cr from -0.5 to 0.5.
RasterImage flat_frame(const RasterFormat& format, const Sequence& sequence,
                       const std::array<double, 3>& colour);

}  // namespace atv
