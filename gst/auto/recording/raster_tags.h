// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells the decoder a recording's shape and black level.
#pragma once

#include "auto/recording/settings.h"

namespace atv::recording {

// From now on the rasters on this source pad have the tags that the user chose, or else those that
// Matroska kept as keywords.
void follow_raster_tags(GstPad* pad, Aspect aspect, Setup setup);

}  // namespace atv::recording
