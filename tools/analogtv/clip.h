// SPDX-License-Identifier: LGPL-2.1-or-later
// Ordinary files of pictures. FFmpeg examines them, since GStreamer's demuxers lose the
// field order of most.
#pragma once

#include <gst/gst.h>

#include <string>

namespace atv::command {

struct Clip {
  int sound_tracks = 0;
  bool suits_625_lines = false, is_wide = false;
  // As caps have it. Empty unless the pictures are interlaced, and only the container says how.
  std::string field_order;
  GstClockTime length = GST_CLOCK_TIME_NONE;
};

// Throws a Failure that names the file. "-" is standard input, which is left whole.
Clip examine_clip(const std::string& path);

}  // namespace atv::command
