// SPDX-License-Identifier: LGPL-2.1-or-later
// Whether a detector's output is video, found by laying its lines on top of each other. That works
// far below the signal-to-noise ratio that slicing needs.
#pragma once

#include <optional>
#include <span>

namespace atv::rf {

struct LineSyncs {
  double line_rate_hz;
  double first_us;        // From the first sample to a 0H.
  double sync, blanking;  // Sync is the greater when the video is upside down.
  double overshoot;       // On the syncs' edges, over their depth.
  double lowest = 0;      // Of the mean line.
  // If sound pulses fill the line syncs: from the first sample to 20 us of a broad pulse's bottom.
  std::optional<double> broad_pulse_us;

  int lines() const { return line_rate_hz > 15680 ? 525 : 625; }
};

// The signal should last a field or more, at 2 to 8 MS/s.
std::optional<LineSyncs> find_line_syncs(std::span<const float> signal, double rate_hz);

// The mean of a signal between two times after each 0H.
double mean_after_sync(std::span<const float> signal, double rate_hz, const LineSyncs& syncs,
                       double from_us, double to_us);
// The mean of a signal on the bottom of its syncs.
double mean_on_tip(std::span<const float> signal, double rate_hz, const LineSyncs& syncs);

}  // namespace atv::rf
