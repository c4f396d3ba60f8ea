// SPDX-License-Identifier: LGPL-2.1-or-later
// Gain control and clamp, keyed to the line syncs so that the picture's content does not move them.
#pragma once

#include <array>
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

  double read_key(std::span<const float> block);
  Scaling scaling() const;

  Tuning tuning_;
  double cells_per_us_;
  double level_;
  std::array<double, 7> readings_;  // Their median passes over the field sync.
  std::size_t blocks_ = 0;
  std::vector<float> cells_;
  double last_sync_cell_ = 0;  // From the start of the next block.
  double regularity_ = 0.5;
};

}  // namespace atv::rf
