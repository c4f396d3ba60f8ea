// SPDX-License-Identifier: LGPL-2.1-or-later
// The sync regenerator: clamps a worn raster and gives it new syncs. Burst and picture stay.
#pragma once

#include <vector>

#include "core/standards/levels.h"
#include "core/standards/sync.h"

namespace atv {

// Keeps nothing from one frame to the next. One thread at a time.
class SyncRegenerator {
 public:
  explicit SyncRegenerator(const RasterFormat& format);

  void process(ConstRasterView in, RasterView out) noexcept;

 private:
  void measure_porches(ConstRasterView in) noexcept;
  double smoothed_porch(int line) const noexcept;

  RasterFormat format_;
  SyncLines syncs_;
  PorchMeter porch_meter_;
  std::vector<double> porches_;  // Each line's blanking level.
};

}  // namespace atv
