// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds where demodulated FM sound is false: clicks, dropouts, and noise in place of a carrier.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/fir.h"

namespace atv {

// Sound ends at 20 kHz and damage does not, so it goes by the "roughness": what the deviation holds
// above the sound's band. It works in steps, each of which is measured and later marked.
class DamageFinder {
 public:
  static constexpr int kCell = 60, kCellsInStep = 4, kStep = kCell * kCellsInStep;
  // A step is marked once the next has been measured, and marks spread this far outside it.
  static constexpr int kSpread = 4;
  static constexpr int kStepsJudged = 4;

  DamageFinder(double rate_hz, double deviation_hz);

  // How far past a step measure() reads.
  int reach() const { return high_pass_.reach(); }
  // Takes the next step's deviation and power. A carrier below `least_power` does not count.
  void measure(const float* level, const float* power, float least_power);
  // Marks the step before the one that was last measured. The pointers are to its start.
  void mark(const float* power, std::uint8_t* lost) const;

  // Whether there is a carrier at the start of the last kStepsJudged steps. It is kept through a
  // dropout that ends within them.
  bool has_carrier(bool had_carrier) const;
  // Whether the last of them ends with a clear carrier.
  bool is_clear_now() const;

 private:
  struct Cell {
    float roughness_hz, power;
    bool is_noise;
  };

  void mark_clicks(int cell, const float* power, std::uint8_t* lost) const;
  void mark_dropouts(int cell, const float* power, std::uint8_t* lost) const;
  // Of the step that is being marked. Its neighbours' lie to each side.
  const float* roughness() const { return &roughness_[kStep]; }
  const Cell& marked_cell(int index) const { return cells_[2 * kCellsInStep + index]; }

  Fir high_pass_;
  std::vector<float> roughness_;  // In hertz, without its sign, for the last three steps.
  std::vector<Cell> cells_;
  float usual_power_ = 0, usual_roughness_hz_ = 0, least_power_ = 0;
};

}  // namespace atv
