// SPDX-License-Identifier: LGPL-2.1-or-later
// A waveform monitor or a vectorscope: a beam, the phosphor that it lights, and a graticule.
#pragma once

#include <memory>

#include "scope/beam.h"
#include "scope/options.h"

namespace atv {

// For one setting of the controls. Keeps nothing from frame to frame. One thread at a time.
class Scope {
 public:
  explicit Scope(const ScopeLayout& layout);

  // Pixels are 0xffRRGGBB.
  void draw(ConstRasterView raster, Plane<std::uint32_t> screen) noexcept;

 private:
  std::unique_ptr<Beam> beam_;
  std::vector<std::uint32_t> graticule_;
  float codes_per_dwell_;
  FloatRows dwell_;  // With a dark border, into which the spot may reach.
  FloatRows spread_;
  std::vector<std::uint32_t> glow_;
};

// out = first + second in every byte, saturating, for all of `out`.
void add_light(std::span<const std::uint32_t> first, std::span<const std::uint32_t> second,
               std::span<std::uint32_t> out) noexcept;

}  // namespace atv
