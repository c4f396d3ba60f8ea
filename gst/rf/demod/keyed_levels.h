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
  // The deepest pulse in a block.
  struct Pulse {
    double cell = 0;
    float depth = HUGE_VALF;  // With the syncs turned downwards.
    float key = 0;            // The level that level() follows.
  };

  KeyedLevels(const Tuning& tuning, double rate_hz);

  // Takes a block of a detector's output, two lines long or more. Any number of threads may call it
  // at once, each with its own scratch space.
  Pulse find_pulse(std::span<const float> block, std::vector<float>& cells) const;
  // Turns each block in turn into video.
  void normalise(std::span<float> block, const Pulse& pulse);

  // The deepest pulses of the last 30 ms or so came a whole number of lines apart.
  bool is_locked() const { return regularity_ > kLeastRegularity; }
  // Sync for negative modulation and FM, and blanking for positive, in the detector's units.
  double level() const { return level_; }

 private:
  static constexpr double kLeastRegularity = 0.2;  // Noise gives 0.06.

  int cells_in(double us) const;
  float sign() const { return tuning_.sync < tuning_.blanking ? 1 : -1; }
  void follow_line_syncs(const Pulse& pulse);
  void follow_field_syncs(const Pulse& pulse, double cells);
  Scaling scaling() const;

  Tuning tuning_;
  double cells_per_us_;
  double level_;
  std::array<double, 7> readings_;  // Their median passes over the field sync.
  std::size_t blocks_ = 0;
  double last_sync_cell_ = 0;  // From the start of the next block.
  Pulse in_field_;
  double field_cells_left_;
  double regularity_ = 0.5;
};

}  // namespace atv::rf
