// SPDX-License-Identifier: LGPL-2.1-or-later
// What a consumer measures before it trusts a raster. Sound-in-syncs and a 0H that is up to
// 0.3 µs from nominal upset none of it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

// Reads a line's blanking level from its back porch, with the burst weighed out.
class PorchMeter {
 public:
  explicit PorchMeter(const RasterFormat& format);

  // Meaningless on a line that starts with a broad pulse.
  double level(std::span<const std::uint16_t> line) const noexcept;

  // The median over a spread of picture lines.
  double frame_level(ConstRasterView raster) const noexcept;

 private:
  const Scan* scan_;
  int first_column_;
  std::vector<float> weights_;
};

// How late 0H is, in samples: the median over a spread of picture lines, found at half the depth of
// each sync's own leading edge. Empty when most lines have no such edge within 0.5 µs.
std::optional<double> measure_sync_delay(const RasterFormat& format,
                                         ConstRasterView raster) noexcept;

// Whether there are syncs, at any gain and through heavy noise.
bool has_syncs(const RasterFormat& format, ConstRasterView raster) noexcept;

}  // namespace atv
