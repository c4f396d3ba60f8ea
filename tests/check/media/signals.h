// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's and a tape's RF from the standards' figures. They share no code or table with the
// engines.
#pragma once

#include "link/converter.h"
#include "rf/signals.h"

namespace atv::test {

inline constexpr double kRfRate = 28636363;

struct Transport {
  double rate_hz = kRfRate;
  double speed = 1;
  double wow_us = 0;  // Peak, once a frame.
};

struct Disc : Transport {
  RasterFormat format = kNtsc;
  // In hertz, before emphasis. A channel without one has no carrier.
  Waveform left, right;
  bool has_pilot = true;  // In PAL.
};

// The video carrier has an amplitude of 1. The capture starts a tenth of a frame before the second
// frame of `volts`, and ends as much after the start of the last.
Samples disc_rf(const Disc& disc, const Samples& volts);
// A tone of so many hertz of deviation, with 75 us of emphasis.
Waveform emphasised(double hz, double deviation_hz);
// IEC 60857's 24 bits. The status code is on line 16 of each frame.
void write_disc_code(const RasterFormat& format, unsigned code, int frame, int line,
                     Samples& volts);
void write_status_code(const RasterFormat& format, unsigned code, Samples& volts);

// What tells one format from another. These are VHS's, with 0 for what depends on the standard.
struct TapeFigures {
  double swing_hz = 1e6;
  double zero_us = 1.3, pole_us = 0.26;
  std::array<double, 2> under_cycles{};   // A line, under each head.
  std::array<double, 2> quarter_turns{};  // Only with those.
  double burst_gain = 0;
  double colour_lift = 0;  // Of its sidebands, past 1.24 us.
  // SECAM is taken from the first and divided by the second. Its bell then lifts sidebands past the
  // third.
  double secam_oscillator_hz = 0, secam_divisor = 0, secam_bell_us = 0;
};

struct Tape : Transport {
  RasterFormat format = kNtsc;
  double sync_hz = 0;  // 0 for the standard's.
  double colour_level = 0.6, crosstalk = 0;
  double colour_delay_us = 0;
  double second_head_gain = 1;
  bool swap_heads = false;
  int frames = 2;
  TapeFigures figures{};
  double colour_offset_hz = 0;
  double early_turn_lines = 0;  // The colour's turning changes before the heads do.
};

// Colour bars, with no non-linear emphasis, cut like a disc's. The next track holds other colours.
Samples tape_rf(const Tape& tape);

// A response that falls by so much at this frequency, with no delay. Less than 0 rises.
void tilt(Samples& rf, double rate_hz, double at_hz, double db_per_mhz);
// Losses of 3 to 20 us. Returns how many.
int add_dropouts(Samples& rf, double rate_hz, double each_seconds);

}  // namespace atv::test
