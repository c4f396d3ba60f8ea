// SPDX-License-Identifier: LGPL-2.1-or-later
// Carries the strength of a frame's RF from discdec or tapedec. It is a GstCustomMeta without tags,
// so that filters and decoders copy it.
#pragma once

#include <gst/gst.h>

#include <span>
#include <vector>

namespace atv {

// While the plugin loads.
void register_envelope_meta();

// The carrier's power in equal stretches of the frame, where a sine wave of full scale has 1.
void attach_envelope(std::span<const double> powers, GstBuffer* frame);
// Empty if the frame has none.
std::vector<double> envelope_of(GstBuffer* frame);

}  // namespace atv
