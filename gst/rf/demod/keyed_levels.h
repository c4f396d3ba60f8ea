// SPDX-License-Identifier: LGPL-2.1-or-later
// Gain control and clamp, keyed to the line syncs so that the picture's content does not move them.
// Where sound pulses fill those, they are keyed to the field syncs.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "rf/demod/tuning.h"
#include "rf/demod/video_kernels.h"

namespace atv::rf {

inline constexpr float kSyncOutput = -0.5F;  // White is 1 above it.

class KeyedLevels {
 public:
  KeyedLevels(const Tuning& tuning, double rate_hz);

  // Turns a block of a detector's output, two lines long or more, into video.
  void normalise(std::span<float> block);

  // The deepest pulses of the last 30 ms or so came a whole number of lines apart.
  bool is_locked() const { return regularity_ > kLeastRegularity; }
  // Sync for negative modulation and FM, and blanking for positive, in the detector's units.
  double level() const { return level_; }

 private:
  static constexpr double kLeastRegularity = 0.2;  // Noise gives 0.06.

  struct Deepest {
    double cell = 0;
    float level = HUGE_VALF;  // With the syncs turned downwards.
  };

  int cells_in(double us) const;
  float mean_of(int first_cell, int count) const;
  float sign() const { return tuning_.sync < tuning_.blanking ? 1 : -1; }
  Deepest deepest(double tip_us, int cells_after) const;
  void follow_line_syncs();
  void follow_field_syncs();
  Scaling scaling() const;

  Tuning tuning_;
  double cells_per_us_;
  double level_;
  std::array<double, 7> readings_;  // Their median passes over the field sync.
  std::size_t blocks_ = 0;
  std::vector<float> cells_;
  double last_sync_cell_ = 0;  // From the start of the next block.
  Deepest in_field_;
  double field_cells_left_;
  double regularity_ = 0.5;
};

}  // namespace atv::rf
