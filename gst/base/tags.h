// What a raster's geometry cannot say travels as tags.
#pragma once

#include <gst/gst.h>

namespace atv {

// The name of a boolean tag: false when a 525-line signal has black at blanking level, as in Japan.
const char* setup_tag();

}  // namespace atv
