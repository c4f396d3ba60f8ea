// SPDX-License-Identifier: LGPL-2.1-or-later
// What the stages of the lock find out about each line of a frame, and the renderer draws it by.
#pragma once

#include <complex>
#include <cstdint>
#include <span>

#include "core/lock/burst_meter.h"
#include "core/lock/line_tracker.h"

namespace atv {

struct LinePlace {
  double start = 0, length = 0;  // Samples, from 0H.
  SyncLevels levels;             // At the back porch. The depth is that of an undamaged sync.
  double tilt = 0;               // How far blanking level moves in one line.
  bool in_outage = false;
  bool sync_has_spike = false;  // So its bottom says nothing of the level.
  // The burst to write in place of the line's own, in units of full scale and with its phase at
  // `start`, or 0. See Subcarrier.
  std::complex<float> new_burst;
  double burst_radians_per_sample = 0;
};

// The lines being measured, numbered from 0.
struct MeasuredLines {
  const LineTracker& tracker;
  std::int64_t first;
  std::span<const BurstReading> bursts;
  std::span<LinePlace> places;

  int count() const { return static_cast<int>(places.size()); }
  const TrackedLine& tracked(int n) const { return tracker[first + n]; }
};

}  // namespace atv
