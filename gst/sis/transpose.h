// SPDX-License-Identifier: LGPL-2.1-or-later
// Between a raster's lines and rows that each hold one of its columns.
#pragma once

#include "core/dsp/plane.h"

namespace atv::sis {

// out.row(x)[y] = in.row(y)[x], for all of `in`, which has at least 8 rows and 8 columns.
void transpose(ConstRasterView in, RasterView out) noexcept;

}  // namespace atv::sis
