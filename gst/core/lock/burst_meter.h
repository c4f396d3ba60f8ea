// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads colour bursts straight from a capture.
#pragma once

#include <complex>
#include <vector>

#include "core/lock/capture.h"
#include "core/lock/line_tracker.h"
#include "core/standards/standard.h"

namespace atv {

struct BurstReading {
  std::complex<float> phasor;  // Peak amplitude, of full scale, and phase at `sample`.
  std::int64_t sample = 0;
};

class BurstMeter {
 public:
  // For any subcarrier within a few percent of this format's.
  BurstMeter(const Capture& capture, const RasterFormat& format);

  // From now on, reads as if through the trap for this sound carrier, or through none for 0.
  void set_trap(double carrier_hz);

  // Zero if the sample rate is too low for the subcarrier.
  BurstReading read(const TrackedLine& line) const noexcept {
    return read_at(line, middle_samples_);
  }

  struct Survey {
    double amplitude = 0;  // Of nominal; 0 unless its phase runs on from line to line.
    bool alternates = false;
  };
  Survey survey(const LineTracker& lines, std::int64_t first, int count) const noexcept;
  // For a meter of PAL's subcarrier, which is near both of SECAM's.
  bool finds_secam(const LineTracker& lines, std::int64_t first, int count) const noexcept;

 private:
  BurstReading read_at(const TrackedLine& line, double samples_after_0h) const noexcept;

  const Capture& capture_;
  double radians_per_sample_;
  double middle_samples_;  // After 0H.
  double burst_share_;
  std::vector<float> cosine_, sine_;
};

}  // namespace atv
