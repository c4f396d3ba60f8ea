// SPDX-License-Identifier: LGPL-2.1-or-later
// The vectorscope's beam: chrominance demodulated against the burst, with no PAL switch, so that
// the burst and both of PAL's phases are seen.
#pragma once

#include <optional>
#include <vector>

#include "core/standards/frame_carrier.h"
#include "scope/beam.h"
#include "scope/demodulator.h"
#include "scope/options.h"
#include "scope/trace_kernels.h"

namespace atv {

class VectorBeam : public Beam {
 public:
  explicit VectorBeam(const ScopeLayout& layout);

  void draw(ConstRasterView raster, Plane<float> dwell) noexcept override;

 private:
  ScopeLayout layout_;
  std::optional<CarrierReader> carrier_reader_;
  std::vector<int> lines_;
  std::optional<DialDemodulator> demodulator_;
  DotPlot plot_;
};

}  // namespace atv
