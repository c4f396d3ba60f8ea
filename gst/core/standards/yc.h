// SPDX-License-Identifier: LGPL-2.1-or-later
// A Y/C raster is twice as tall as its signal's: the luminance with the syncs, and below it the
// chrominance with the burst, on the same scale.
#pragma once

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr int kYcZero = 32768;  // The chrominance's code for nothing.

// The signals that have a Y/C form.
inline constexpr std::array kYcRasters{kNtsc, kRs170, kPal, kPalM, kPalN};

constexpr bool is_yc_height(int rows) {
  return rows == 2 * kScan525.lines || rows == 2 * kScan625.lines;
}

template <typename Sample>
bool is_yc(Plane<Sample> raster) {
  return is_yc_height(raster.height);
}

// Of a composite raster, these two give the whole.
template <typename Sample>
Plane<Sample> luminance_of(Plane<Sample> raster) {
  if (is_yc(raster)) raster.height /= 2;
  return raster;
}

template <typename Sample>
Plane<Sample> chrominance_of(Plane<Sample> raster) {
  if (!is_yc(raster)) return raster;
  raster.height /= 2;
  raster.data += raster.height * raster.stride;
  return raster;
}

}  // namespace atv
