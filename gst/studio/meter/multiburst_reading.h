// SPDX-License-Identifier: LGPL-2.1-or-later
// Frequency response from a multiburst.
#pragma once

#include "studio/meter/readings.h"
#include "studio/meter/trace.h"

namespace atv {

// Six packets on a pedestal, rising from 0.5 MHz. Their places and frequencies are found, because
// ITU-T J.63, the FCC and LaserDiscs each have their own.
void read_multiburst(const Trace& line, Readings& readings);

}  // namespace atv
