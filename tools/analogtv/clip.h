// SPDX-License-Identifier: LGPL-2.1-or-later
// Ordinary files of pictures or sound.
#pragma once

#include <gst/gst.h>

#include <string>

namespace atv::command {

struct Clip {
  bool has_sound = false, suits_625_lines = false, is_wide = false;
  GstClockTime length = GST_CLOCK_TIME_NONE;
};

// Both throw a Failure that names the file. A pipe can be read only once, so nothing is known of
// "-".
Clip examine_clip(const std::string& path);
void require_sound(const std::string& path);

}  // namespace atv::command
