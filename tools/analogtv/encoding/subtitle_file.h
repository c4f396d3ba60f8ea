// SPDX-License-Identifier: LGPL-2.1-or-later
// An .srt file, as FFmpeg reads it.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

namespace atv::command {

struct Cue {
  GstClockTime start, end;
  std::string text;  // UTF-8, without markup.
};

// In the order of their starts. Throws a Failure that names the file.
std::vector<Cue> read_subtitles(const std::string& path);

}  // namespace atv::command
