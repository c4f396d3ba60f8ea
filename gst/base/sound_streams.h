// SPDX-License-Identifier: LGPL-2.1-or-later
// What decodebin makes of an ordinary file's sound.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "core/sound/sound_format.h"

namespace atv {

struct SoundStream {
  SoundFormat format;     // Without a name.
  GstClockTime duration;  // It may be GST_CLOCK_TIME_NONE.
};

// In the order of decodebin's pads. Empty if it has none, or cannot be read.
std::vector<SoundStream> sound_streams_in(const std::string& path);
// For a file of which that gave nothing. Throws a BadFile or a FileError that says why.
[[noreturn]] void refuse_sound_file(const std::string& path);

}  // namespace atv
