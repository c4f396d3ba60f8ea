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
  // `step_codes` is from one level to the next, or 0 for no pulses.
  void write(const SyncSurvey& survey, double sync_us, double equalising_us,
             const PulseLayout& layout, double step_codes, RasterView raster) noexcept;

  RasterFormat format_;
  // Each has a value for each line, in rows that are worked on side by side.
  AlignedVector<std::uint16_t> blanking_, is_sync_, is_equalising_;
  RasterImage levels_;  // A row for each slot.
  RasterImage columns_;
  RasterImage line_levels_;  // The levels before they are transposed.
};

}  // namespace atv::sis
