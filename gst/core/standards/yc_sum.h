// SPDX-License-Identifier: LGPL-2.1-or-later
// Shows any raster as composite, to what knows nothing of Y/C.
#pragma once

#include <algorithm>

#include "core/standards/yc.h"

namespace atv {

inline void add_y_and_c(ConstRasterView yc, RasterView sum) {
  const ConstRasterView chrominance = chrominance_of(yc);
  for (int y = 0; y < chrominance.height; ++y) {
    std::ranges::transform(
        yc.row(y), chrominance.row(y), sum.row(y).begin(),
        [](int luma, int chroma) { return std::clamp(luma + chroma - kYcZero, 0, 65535); });
  }
}

class YcSum {
 public:
  // The raster itself, or the sum of its halves, which lasts until the next call.
  ConstRasterView of(ConstRasterView raster) {
    if (!is_yc(raster)) return raster;
    const ConstRasterView chrominance = chrominance_of(raster);
    if (sum_.view().width != raster.width || sum_.view().height != chrominance.height) {
      sum_ = {raster.width, chrominance.height};
    }
    add_y_and_c(raster, sum_.view());
    return sum_.view();
  }

 private:
  RasterImage sum_;
};

}  // namespace atv
