// SPDX-License-Identifier: LGPL-2.1-or-later
// How a decoder parts luminance from chrominance, and the rasters that it may look at to do so.
#pragma once

#include <optional>

#include "core/dsp/plane.h"

namespace atv {

enum class Separation { k2d, kNotch, kLowpass, k3d, kMotion };

constexpr bool looks_across_frames(Separation separation) {
  return separation == Separation::k3d || separation == Separation::kMotion;
}

// The raster to decode, and for a decoder that looks across frames, its neighbours that exist.
struct RasterWindow {
  std::optional<ConstRasterView> before;
  ConstRasterView now;
  std::optional<ConstRasterView> after;
};

}  // namespace atv
