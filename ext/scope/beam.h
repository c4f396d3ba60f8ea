// SPDX-License-Identifier: LGPL-2.1-or-later
// A beam that draws a frame. It leaves in each pixel the time that it spent there.
#pragma once

#include "core/dsp/plane.h"

namespace atv {

class Beam {
 public:
  virtual ~Beam() = default;

  // `dwell` is dark at first, and then as the last call left it. A trace that never left a path one
  // pixel wide would leave about 1 along it.
  virtual void draw(ConstRasterView raster, Plane<float> dwell) noexcept = 0;
};

}  // namespace atv
