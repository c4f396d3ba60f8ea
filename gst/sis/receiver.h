// SPDX-License-Identifier: LGPL-2.1-or-later
// From a raster to pulse groups. Each frame is judged on its own: nothing has to settle.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "sis/channel_fit.h"
#include "sis/layout.h"
#include "sis/sync_survey.h"

namespace atv::sis {

struct Reception {
  System system;
  double height_mv;  // Of the top level, above sync bottom.
  double delay_us;   // Of the pulses.
  double margin;     // Half the step between levels, over the rms error.
  bool locked;       // The margin is enough to tell good lines from bad.
};

// Sync and porch give coarse timing and each line's level. A matched filter reads the slots, at the
// timing that gives them most contrast. A fit to some of the lines then gives pulse height, slicing
// level and an equaliser for all of them.
class Receiver {
 public:
  explicit Receiver(const RasterFormat& format);

  // Empty if the syncs hold no pulses. Takes any samples.
  std::optional<Reception> receive(ConstRasterView raster) noexcept;

  // Of the last raster that had pulses. None is trusted without lock.
  std::span<const PulseGroup> groups() const { return groups_; }
  const SyncSurvey& survey() const { return survey_; }

 private:
  // Slot values as weighted sums of a line's first columns, above sync bottom.
  struct SlotFilter {
    FloatRows weights;  // A row for each column.
    // What is read with no pulses: before a broad pulse, and before a trailing edge.
    SlotValues broad_rest{}, edge_rest{};
  };

  struct Training {
    Reception reception;
    ChannelModel channel;
  };

  void match_filter(const PulseLayout& layout, double delay_us) noexcept;
  void equalise_filter(const PulseLayout& layout, const ChannelModel& channel) noexcept;
  SlotValues read_slots(ConstRasterView raster, int row) noexcept;
  void read_sampled_rows(ConstRasterView raster) noexcept;
  double refine_delay_us(ConstRasterView raster, const PulseLayout& layout) noexcept;
  float marker_height(const PulseLayout& layout) const noexcept;
  double decide_sampled_rows(const PulseLayout& layout, const ChannelModel& channel) noexcept;
  std::optional<Training> train_at(ConstRasterView raster, System system, double delay_us) noexcept;
  // Replaces `best` if this system does better.
  void train(ConstRasterView raster, System system, std::optional<Training>& best) noexcept;
  void slice(ConstRasterView raster, const Reception& reception) noexcept;

  RasterFormat format_;
  SyncSurvey survey_;
  SlotFilter filter_;
  FloatRows line_;
  std::vector<SlotValues> readings_;                       // Of the survey's sampled rows.
  std::vector<SlotValues> sound_readings_, sound_pulses_;  // Of those that are not wrecked.
  std::vector<PulseGroup> groups_;
};

}  // namespace atv::sis
