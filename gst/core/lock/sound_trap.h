// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a sound carrier that a receiver has left on the video, and gives the filter that stops it.
#pragma once

#include <cstdint>
#include <vector>

#include "core/dsp/filter_design.h"
#include "core/lock/line_tracker.h"

namespace atv {

// A low-pass filter like a receiver's: flat to 0.7 MHz below the carrier, and 45 dB down from just
// below it, so that a second carrier goes too.
Kernel sound_trap_kernel(double carrier_hz, double rate_hz);

class SoundCarrierMeter {
 public:
  explicit SoundCarrierMeter(const Capture& capture);

  // The carrier's frequency in Hz, or 0, from the lines of a vertical sync, where there is no
  // picture to mistake for it. `known_hz` is the last result, which needs less proof.
  double find(const LineTracker& lines, std::int64_t field_start, double known_hz) noexcept;

 private:
  struct Probe {
    double hz;
    std::vector<float> cosine, sine;
    double power = 0;
  };

  double power_at(double hz) const;

  const Capture& capture_;
  std::vector<Probe> probes_;
  bool has_measured_ = false;
  std::vector<float> samples_;
};

}  // namespace atv
