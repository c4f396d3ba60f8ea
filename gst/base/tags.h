// SPDX-License-Identifier: LGPL-2.1-or-later
// What a raster's geometry cannot say travels as boolean tags.
#pragma once

#include <gst/gst.h>

#include <optional>

namespace atv {

// False when a 525-line signal has black at blanking level, as in Japan.
const char* setup_tag();
// True when the picture is meant to be shown at 16:9.
const char* widescreen_tag();

// Empty unless this is a tag event that has the tag.
std::optional<bool> tag_in(GstEvent* event, const char* tag);

}  // namespace atv
