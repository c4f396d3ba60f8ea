// SPDX-License-Identifier: LGPL-2.1-or-later
// A matched filter for a sync pulse between its porches. It compares neighbouring levels only, so
// it needs to know neither blanking level nor gain.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "core/lock/capture.h"

namespace atv {

// How far the line rate may be from the standards' own.
inline constexpr double kLineRateTolerance = 0.03;
inline constexpr double kShortestLineCells = kCellRateHz / 15750 * (1 - kLineRateTolerance);
inline constexpr double kLongestLineCells = kCellRateHz / 15625 * (1 + kLineRateTolerance);

inline constexpr int kSyncCells = 19;
inline constexpr int kEqualisingCells = 9;
inline constexpr int kWidestSyncCells = 23;

// Above this rms noise in a cell, in sync depths, one edge alone cannot be trusted.
inline constexpr double kHeavyNoise = 0.2;
// The noise in PulseMatch::height, over that in one cell.
inline constexpr float kHeightNoise = 0.45F;

// Levels are in units of full scale, turned so that syncs point down. Times are in cells.
struct PulseMatch {
  double centred_edge;  // The leading edge by the whole pulse, which is best in noise.
  double leading_edge;  // By its own slope, which echoes and undershoot do not move.
  double width;         // Between the two slopes.
  float height;         // Both porches over the bottom.
  float porch, bottom;  // The back porch.
  float front_peak;     // The highest cell of the front porch.
  float weaker_edge;    // The lesser of the two steps.
  float noise;          // In one cell, rms.

  // Whether it stands out from its noise by so many standard deviations.
  bool stands_out(float deviations) const { return height > deviations * kHeightNoise * noise; }
  // Whether it has both edges, and a front porch to match the back one.
  bool has_sync_shape() const {
    return weaker_edge > 0.3F * height - 2 * noise &&
           porch - front_peak < 1.5F * (front_peak - bottom);
  }
};

class SyncPattern {
 public:
  static constexpr int kReach = 10;  // A pulse is looked for this far on each side of cell 0.
  static constexpr int kCellsBefore = kReach + 6;
  static constexpr int kCellsAfter = kReach + kWidestSyncCells + 15;

  // Reads from kCellsBefore before `cells` to kCellsAfter after. `sign` is -1 for syncs that point
  // up.
  SyncPattern(const float* cells, float sign) noexcept;

  struct Search {
    int width;
    // In noise the whole pulse counts. Otherwise its two edges count for more, because an echo of
    // the picture changes the levels between them.
    bool in_noise = false;
    float penalty = 0;          // A pulse that starts x cells from cell 0 loses penalty * x * x.
    float ceiling = HUGE_VALF;  // A back porch counts as no higher than this.
  };
  PulseMatch best(const Search& search) const noexcept;

 private:
  float at(int x) const { return sign_ * cells_[x]; }
  float mean(int first, int end) const {
    return (sums_[kCellsBefore + end] - sums_[kCellsBefore + first]) / (end - first);
  }
  double steepest_edge(int near, float direction, float& step) const noexcept;

  const float* cells_;
  float sign_;
  std::array<float, kCellsBefore + kCellsAfter + 1> sums_;  // Running, less cell 0's level.
};

struct Trough {
  int first_cell;
  float level;
};

// The lowest stretch that is as long as a line sync. In a whole line, that is the sync.
Trough lowest_stretch(std::span<const float> cells, float sign) noexcept;

}  // namespace atv
