// SPDX-License-Identifier: LGPL-2.1-or-later
// What the lock knows of each frame that it gives.
#pragma once

#include "core/lock/time_base.h"
#include "core/standards/colour_system.h"

namespace atv {

// Where a raster's row came from, in samples from its 0H. The length is 0 if it has only syncs.
struct RowPlace {
  double start = 0, length = 0;
  double blanking = 0;  // Its level before the clamp, in units of full scale.
};

struct LockedFrame {
  double start_sample, end_sample;  // Each frame starts where the one before it ended.
  bool locked;                      // Most of its lines had syncs.
  bool interlaced, inverted, has_sound;
  int missed_line_syncs, missed_vertical_syncs;
  int jumps;  // Lines that do not keep the pace of the one before.
  double line_rate_hz;
  double sync_depth;  // Of full scale.
  TimeBaseErrors errors;
  LevelReport levels;
  SubcarrierClock subcarrier_clock;
  double sound_carrier_hz;    // Or 0.
  int lines;                  // That it took from the capture.
  bool is_partial;            // The capture had no whole frame.
  const ColourSystem* guest;  // Its colour system, if that is not the raster's own.
};

}  // namespace atv
