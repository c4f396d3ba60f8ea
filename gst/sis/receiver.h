// SPDX-License-Identifier: LGPL-2.1-or-later
// From a raster to pulse groups. Each frame is judged on its own: nothing has to settle.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "sis/channel_fit.h"
#include "sis/layout.h"
#include "sis/slot_reader.h"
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
  struct Training {
    Reception reception;
    ChannelModel channel;
  };

  double refine_delay_us(const PulseLayout& layout) noexcept;
  float marker_height(const PulseLayout& layout) noexcept;
  double decide_sample(const ChannelModel& channel) noexcept;
  bool keep_clean_lines(const PulseLayout& layout, double typical_error) noexcept;
  std::optional<Training> train_at(System system, double delay_us) noexcept;
  // Replaces `best` if this system does better.
  void train(ConstRasterView raster, System system, std::optional<Training>& best) noexcept;
  void fill_groups(const Reception& reception) noexcept;

  RasterFormat format_;
  SyncSurvey survey_;
  SlotReader sample_, frame_;  // Of the survey's sampled rows, and of all.
  SlotRows sent_, counted_;    // What the channel is fitted to.
  SlotRows earlier_sent_;
  RasterImage line_levels_;  // A row for each line.
  std::vector<PulseGroup> groups_;
};

}  // namespace atv::sis
