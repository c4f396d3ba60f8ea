// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds test signals on a line by their shape, and reads the distortions from them.
#pragma once

#include "studio/meter/readings.h"
#include "studio/meter/trace.h"

namespace atv {

// A staircase of five steps or more: differential gain and phase, and luminance non-linearity.
void read_staircase(const SplitLine& line, Readings& readings);

// A white bar with a 2T pulse: amplitude, line tilt, overshoot, rise time and pulse height.
void read_pulse_and_bar(const SplitLine& line, Readings& readings);

// A 12.5T or 20T pulse: the gain and delay of chrominance against luminance.
void read_modulated_pulse(const SplitLine& line, Readings& readings);

// A black field: the subcarrier that has leaked into it.
void read_crosstalk(const SplitLine& line, Readings& readings);

}  // namespace atv
