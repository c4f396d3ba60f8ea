// SPDX-License-Identifier: LGPL-2.1-or-later
// SECAM (ITU-R BT.1700, part C), which is sent in PAL's raster.
#pragma once

#include <array>
#include <cstdint>

#include "core/standards/standard.h"

namespace atv {

// Each line carries one colour difference, as a frequency.
struct SecamLine {
  double rest_hz;
  double hz_per_unit;        // For a Cb or Cr of 1.
  double low_hz, high_hz;    // The limits after pre-emphasis.
  double identification_hz;  // Field identification ramps from rest to this,
  double identification_us;  // in this time.
};

enum SecamKind { kSecamBlue, kSecamRed };

inline constexpr std::array<SecamLine, 2> kSecamLines{{
    {272 * 15625, 230e3 * 1.505 * 1.772, 3.900e6, 4.756e6, 3.900e6, 18},
    {282 * 15625, 280e3 * -1.902 * 1.402, 3.90025e6, 4.75625e6, 4.75625e6, 15},
}};

// Pre-emphasis is (1 + jf/f1) / (1 + jf/3f1).
inline constexpr double kSecamEmphasisHz = 85e3;
// The bell is (1 + 16jF) / (1 + 1.26jF), where F = f/f0 - f0/f.
inline constexpr double kSecamBellHz = 4.286e6;
inline constexpr double kSecamBellZeroQ = 16, kSecamBellPoleQ = 1.26;
// The subcarrier's peak at the middle of the bell, as a share of blanking to white.
inline constexpr double kSecamAmplitude = 0.115;
inline constexpr double kSecamSubcarrierStartUs = 5.6;
inline constexpr std::array<LineRange, 2> kSecamIdentificationLines{{{7, 15}, {320, 328}}};

// In even frames, odd lines are red.
constexpr SecamKind secam_kind(std::int64_t frame, int line) {
  return (frame + line) % 2 != 0 ? kSecamRed : kSecamBlue;
}

}  // namespace atv
