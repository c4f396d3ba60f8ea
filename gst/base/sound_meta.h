// SPDX-License-Identifier: LGPL-2.1-or-later
// Carries a frame's FM sound and AC-3 to cvbsstack and beyond it, so that they stay with their
// frame however that is moved. It is a GstCustomMeta without tags.
#pragma once

#include <gst/gst.h>

#include "core/digital/ac3_frame.h"
#include "core/sound/sound_kernels.h"

namespace atv {

struct FrameSound {
  std::vector<Stereo> fm;  // Evenly spaced, from the frame's start.
  // Their times count frames from this one's start, and may lie before it.
  std::vector<Ac3Frame> ac3;
  bool is_inserted = false;  // The leading capture skipped this frame.
  // The EFM runs just before a capture's first frame, which that frame's sound is woven with.
  std::vector<std::uint8_t> lead_in_runs;
};

// While the plugin loads.
void register_sound_meta();

// Replaces any that the frame has.
void attach_frame_sound(const FrameSound& sound, GstBuffer* frame);
// Empty if the frame has none.
FrameSound frame_sound_of(GstBuffer* frame);

}  // namespace atv
