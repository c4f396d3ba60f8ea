// SPDX-License-Identifier: LGPL-2.1-or-later
// Ordinary files of pictures or sound. FFmpeg examines them, since GStreamer's demuxers lose the
// field order of most.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

namespace atv::command {

struct Clip {
  std::vector<int> sound_channels;  // Of each track.
  bool suits_625_lines = false, is_wide = false;
  // As caps have it. Empty unless the pictures are interlaced, and only the container says how.
  std::string field_order;
  GstClockTime length = GST_CLOCK_TIME_NONE;
};

// Both throw a Failure that names the file. "-" is standard input, which is left whole.
Clip examine_clip(const std::string& path);
Clip examine_sound(const std::string& path);

}  // namespace atv::command
