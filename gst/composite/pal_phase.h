// SPDX-License-Identifier: LGPL-2.1-or-later
// PAL's cure for a phase error, without the delay line's loss of vertical detail.
#pragma once

#include "composite/burst_tracker.h"

namespace atv {

// Measures how far a field's chrominance is turned from its bursts, and turns the subcarrier with
// it. The raster must hold no luminance.
void cancel_pal_phase_error(const RasterFormat& format, ConstRasterView chrominance, int field,
                            FieldSubcarrier& subcarrier) noexcept;

}  // namespace atv
