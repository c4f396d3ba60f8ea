// SPDX-License-Identifier: LGPL-2.1-or-later
// The vectorscope's beam: chrominance demodulated against the burst, with no PAL switch, so that
// the burst and both of PAL's phases are seen.
#pragma once

#include "core/dsp/line_filter.h"
#include "core/standards/frame_carrier.h"
#include "scope/beam.h"
#include "scope/options.h"

namespace atv {

class VectorBeam : public Beam {
 public:
  explicit VectorBeam(const ScopeLayout& layout);

  void draw(ConstRasterView raster, Plane<float> dwell) noexcept override;

 private:
  void trace(std::span<const float> u, std::span<const float> v, double phase, int line,
             Plane<float> dwell) noexcept;

  ScopeLayout layout_;
  std::optional<CarrierReader> carrier_reader_;
  std::vector<int> lines_;
  LineFilter u_filter_, v_filter_;
  FloatRows samples_, u_, v_, points_;
  float step_dwell_ = 0;
};

}  // namespace atv
