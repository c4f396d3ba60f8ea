// SPDX-License-Identifier: LGPL-2.1-or-later
// The waveforms of the slow services, as tables that the slicer and the writer share.
#pragma once

#include <bitset>
#include <vector>

#include "vbi/frame_data.h"

namespace atv::vbi {

inline constexpr int kMostBits = 72;
using Bits = std::bitset<kMostBits>;  // In the order in which they are sent.

// `count` bits from `first` on, as a number whose bit 0 is the first.
unsigned number_in(const Bits& bits, int first, int count);
Bits bits_of(const CaptionPair& pair);
Bits bits_of(const VitcWord& word);  // With its CRC.

// A stretch of one level.
struct Cell {
  double start_us, end_us;  // From the code's start.
  int bit;                  // The data bit that it follows, or -1 if it is fixed.
  bool high;                // If it is fixed, or else when its bit is 1.
  bool sine;                // Half a cycle of a run-in.

  bool is_high(const Bits& bits) const { return bit < 0 ? high : bits[bit] == high; }
};

struct LineCode {
  int bits = 0;
  std::vector<Cell> cells;  // End to end, from a blank before the start to one after the end.
  double start_us;          // After 0H.
  double height;            // White is 1.
  double rise_us;

  // How far the slicer looks.
  double early_us, late_us, rate_tolerance;
  // The least height over rms misfit: for a line that is new to the service, and a known one.
  double eye_to_find, eye_to_keep;
};

// Some encoders cut the run-in's seven cycles short.
LineCode caption_code(const RasterFormat& format, int run_in_cycles = 7);
LineCode vitc_code(const RasterFormat& format);
// EN 300 294 on 625 lines, and IEC 61880 with its CRC on 525.
LineCode aspect_code(const RasterFormat& format);
LineCode disc_code(const RasterFormat& format);

}  // namespace atv::vbi
