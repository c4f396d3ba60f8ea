// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds from the bursts where each field stands in the colour sequence.
#pragma once

#include <optional>

#include "core/dsp/plane.h"
#include "core/standards/frame_carrier.h"
#include "core/standards/standard.h"

namespace atv {

// Anything weaker counts as no burst.
inline constexpr double kLeastBurstIre = 2;

struct FieldPhase {
  int id;            // ld-decode's fieldPhaseID: 1 to 4 for NTSC, and 1 to 8 for PAL.
  double burst_ire;  // Peak amplitude.
};

class FieldPhaseMeter {
 public:
  explicit FieldPhaseMeter(const RasterFormat& format);

  // Fields come in order. Without a burst, or with one that lies between two phases, the count
  // goes on from the field before.
  FieldPhase measure(ConstRasterView raster, int parity) noexcept;

 private:
  RasterFormat format_;
  std::optional<CarrierReader> carrier_;
  int frame_ = -1;  // In the sequence.
};

}  // namespace atv
