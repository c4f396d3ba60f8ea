// SPDX-License-Identifier: LGPL-2.1-or-later
// A decoder gives nothing until it has locked. A bin that knows what the recording was before a gap
// tells it through a GstContext, and the decoder then gives blank rasters for the gap.
#pragma once

#include <optional>

#include "base/frame.h"
#include "core/standards/standard.h"

namespace atv {

struct Standby {
  RasterFormat format;
  bool is_yc;         // If downstream asks for that.
  GstClockTime from;  // When the first blank raster would start.
};

// A bin passes it on to its elements.
void set_standby(GstElement* element, const Standby& standby);
std::optional<Standby> standby_of(GstElement* element);

// Syncs on blanking level, and no chrominance.
void draw_blank(const RasterFormat& format, RasterView raster);

}  // namespace atv
