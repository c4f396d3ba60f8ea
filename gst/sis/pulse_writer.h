// SPDX-License-Identifier: LGPL-2.1-or-later
// Rewrites each line's sync, from the foot of its leading edge to the top of its trailing edge.
#pragma once

#include <span>

#include "core/dsp/plane.h"
#include "sis/layout.h"
#include "sis/sync_survey.h"

namespace atv::sis {

// Both keep to the survey's timing and levels, and touch nothing after 5.2 µs when 0H is on time.
class PulseWriter {
 public:
  explicit PulseWriter(const RasterFormat& format);

  // Widens the equalising pulses at 0H to make room. `height` is 1 for the layout's own.
  void insert(const SyncSurvey& survey, const PulseLayout& layout, double height,
              std::span<const PulseGroup> groups, RasterView raster) noexcept;
  // Leaves the standard's syncs.
  void remove(const SyncSurvey& survey, RasterView raster) noexcept;

 private:
  void place(const SyncSurvey& survey) noexcept;
  void draw_sync(std::span<float> shape, double width_us) const noexcept;
  void write_line(int first_shape, std::span<const float> weights, float blanking,
                  std::span<std::uint16_t> line) noexcept;

  RasterFormat format_;
  double delay_us_ = 0;
  int first_column_ = 0;
  int columns_ = 0;
  FloatRows shapes_;
  FloatRows line_;
};

}  // namespace atv::sis
