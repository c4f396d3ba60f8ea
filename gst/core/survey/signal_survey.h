// SPDX-License-Identifier: LGPL-2.1-or-later
// Measures a few milliseconds of one channel whose rate is known: whether it holds video at
// baseband or on an FM carrier, and the figures by which a disc or a tape is recognised.
#pragma once

#include <optional>
#include <span>

namespace atv {

struct SignalSurvey {
  bool is_fm = false;
  double line_us = 0;

  // The rest are for FM.
  double sync_hz = 0, blanking_hz = 0;
  std::optional<double> colour_under_hz;  // Within about 30 kHz.
  double colour_alternation_hz = 0;       // Between one back porch and the next, as SECAM has.
  // How a tape's bursts swing: toward 1 for PAL, and toward -1 for NTSC.
  double pal_likeness = 0;
  bool has_efm = false;  // As a disc with digital sound has.

  // Every tape has its syncs below this, and every disc above.
  bool is_at_disc_frequencies() const { return sync_hz > 6.3e6; }
};

// How many samples a survey takes: a power of two.
int survey_samples(double rate_hz);

// Empty for noise. It rejects that from a few samples, at a small part of the cost.
std::optional<SignalSurvey> survey_signal(std::span<const float> samples, double rate_hz);

}  // namespace atv
