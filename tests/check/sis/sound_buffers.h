// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound in and out of GStreamer buffers.
#pragma once

#include <string>

#include "base/handles.h"
#include "signals.h"

namespace atv::test {

std::string mono_float_caps(int rate = kRate);
BufferPtr sound_buffer(std::span<const float> samples, GstClockTime timestamp);
// For buffers of floats.
void append_samples(GstBuffer* buffer, Sound& sound);

}  // namespace atv::test
