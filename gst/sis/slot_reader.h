// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads and decides the slots of many lines, side by side.
#pragma once

#include <span>
#include <vector>

#include "sis/channel_fit.h"
#include "sis/sync_survey.h"

namespace atv::sis {

// One thread at a time. Each step works on what the one before it left.
class SlotReader {
 public:
  // Lines are numbered by their place in `rows`.
  SlotReader(const RasterFormat& format, std::vector<int> rows);

  int lines() const { return static_cast<int>(rows_.size()); }

  // Takes the lines from the raster, less their syncs.
  void load(ConstRasterView raster, const SyncSurvey& survey, const PulseLayout& layout) noexcept;

  // Reads each slot through a filter that matches a pulse which is this late.
  void match(double delay_us) noexcept;
  const SlotRows& readings() const { return readings_; }
  // The sum of the squares of the steps from each reading to the next.
  double contrast() noexcept;

  // Of the first `count` slots.
  const SlotRows& equalise(const Taps& taps, int count) noexcept;

  // Equalises and slices. Guard slots are empty, and a mono marker is always there.
  void decide(const ChannelModel& channel) noexcept;
  // A row for each slot, as in SlotRows. Zeros follow, up to SlotRows::kMostSlots.
  ConstRasterView levels() const;
  // A line's squared errors, in steps between levels: their mean, and the worst that would be loud.
  float mean_error(int line) const { return total_errors_[line] / static_cast<float>(count_); }
  float worst_error(int line) const { return worst_errors_[line]; }

 private:
  RasterFormat format_;
  std::vector<int> rows_;
  const PulseLayout* layout_ = &kMonoLayout;
  int count_ = 0;  // Slots, with the guards.

  RasterImage gathered_;  // The starts of the lines, unless they are all there are.
  RasterImage codes_;
  AlignedVector<float> bottoms_, has_edges_;
  FloatRows columns_;
  FloatRows pulse_shapes_;  // Along the line: the even slots' pulses, and the odd.
  SlotRows readings_, values_;
  RasterImage levels_;
  AlignedVector<float> total_errors_, worst_errors_;
};

}  // namespace atv::sis
