// SPDX-License-Identifier: LGPL-2.1-or-later
// Colour bars as a generator sends them and as a vectorscope expects them.
#pragma once

#include <array>
#include <complex>

#include "core/standards/standard.h"

namespace atv {

// With black at 0 and white at 1.
struct BarColour {
  double luma;
  std::complex<double> chroma;  // U + jV.
};

inline BarColour colour_of_rgb(double red, double green, double blue) {
  const double luma = 0.299 * red + 0.587 * green + 0.114 * blue;
  return {luma, {kUPerCb * (blue - luma) / 1.772, kVPerCr * (red - luma) / 1.402}};
}

// Bars 0 to 7 are white, yellow, cyan, green, magenta, red, blue and black.
inline BarColour bar_at_level(int bar, double level) {
  return colour_of_rgb((bar & 2) == 0 ? level : 0, (bar & 4) == 0 ? level : 0,
                       (bar & 1) == 0 ? level : 0);
}

// Black, where blanking is 0 and white is 1.
inline double setup_share(const Levels& levels) {
  return static_cast<double>(levels.black - levels.blanking) / levels.white_codes();
}

}  // namespace atv
