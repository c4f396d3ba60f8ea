// SPDX-License-Identifier: LGPL-2.1-or-later
// Gives a file's sound the recording's times.
#pragma once

#include "auto/recording/alignment/time_map.h"
#include "base/handles.h"

namespace atv::recording {

// From now on this source pad's buffers and seeks are in the recording's time. A shift leaves the
// samples as they are. Any other map resamples them, and needs interleaved 32-bit floats.
void move_sound(GstPad* pad, const TimeMap& map);

}  // namespace atv::recording
