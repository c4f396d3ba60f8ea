// SPDX-License-Identifier: LGPL-2.1-or-later
// NICAM's modulation (ETSI EN 300 163, clause 5): four-phase, differential, root raised cosine.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "core/dsp/filter_bank.h"
#include "core/dsp/filter_design.h"
#include "rf/systems.h"

namespace atv::rf {

// Anticlockwise: 00 is 0°, 01 is -90°, 10 is -270° and 11 is -180°.
inline constexpr std::array<std::uint8_t, 4> kQuarterTurnsOfSymbol{0, 3, 1, 2};
inline constexpr std::array<std::uint8_t, 4> kSymbolOfQuarterTurns{0, 2, 3, 1};
inline constexpr std::array<Complex, 4> kQuarterTurns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

// The filter at each end of the link.
inline double nicam_filter(const NicamCarrier& carrier, double hz) {
  const double flat_hz = NicamCarrier::kSymbolRateHz - carrier.half_width_hz();
  return std::sqrt(raised_cosine(std::abs(hz), carrier.half_width_hz(), flat_hz));
}

// Its impulse response, so many symbols from the middle.
inline double nicam_pulse(const NicamCarrier& carrier, double symbols) {
  using std::numbers::pi;
  const double roll_off = carrier.roll_off;
  return (1 - roll_off) * sinc(symbols * (1 - roll_off)) +
         roll_off * (sinc(roll_off * symbols + 0.25) * std::cos(pi * (symbols + 0.25)) +
                     sinc(roll_off * symbols - 0.25) * std::cos(pi * (symbols - 0.25)));
}

}  // namespace atv::rf
