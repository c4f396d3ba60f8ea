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
// Captures of RF are labelled in kilohertz, and so seem a thousand times as long as they are. This
// is true of one channel at such a label that is far longer than `length`, which may be unknown.
bool seems_to_be_rf(const SoundStream& stream, GstClockTime length);
// For a file of which sound_streams_in() gave nothing. Throws a BadFile or a FileError that says
// why.
[[noreturn]] void refuse_sound_file(const std::string& path);

}  // namespace atv
