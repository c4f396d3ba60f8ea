// SPDX-License-Identifier: LGPL-2.1-or-later
// Looks for film in a stream that is left as it is.
#pragma once

#include <gst/gst.h>

namespace atv::film {

// Examines a few of the pictures that pass a pad. At their end, if most of those that move were
// film, `owner` posts an element message named "film".
void watch_for_film(GstPad* pad, GstElement* owner);

}  // namespace atv::film
