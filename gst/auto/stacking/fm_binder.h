// SPDX-License-Identifier: LGPL-2.1-or-later
// Has each raster carry its own FM sound, in the sound meta, on its way to a cvbsstack.
#pragma once

#include <gst/gst.h>

namespace atv::stacking {

// Its pads are `sink`, `src`, and the request pad `audio`.
GstElement* make_fm_binder();

}  // namespace atv::stacking
