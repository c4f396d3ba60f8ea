// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds line syncs in a signal of which nothing is known, by slicing it at several heights.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/lock/capture.h"

namespace atv {

enum class Polarity { kAuto, kNormal, kInverted };

// In units of full scale.
struct SyncLevels {
  double blanking = 0;
  double depth = 1;  // Blanking less sync bottom: negative when the signal is inverted.
};

struct FoundSyncs {
  SyncLevels levels;
  double period_cells;
  double first_edge_cell;
  bool has_broad_pulses = false;  // Which makes the polarity certain.
  bool has_sound = false;
};

class SyncSearch {
 public:
  // Holds a vertical sync of either standard.
  static constexpr int kWindowCells = 20480 * kCellsPerUs;

  SyncSearch();

  // Looks at the window that starts at this cell. Lines may be several times too long or short, so
  // that a wrong sample rate can be told.
  std::optional<FoundSyncs> search(const Capture& capture, std::int64_t first_cell,
                                   Polarity polarity) noexcept;

 private:
  struct Candidate {
    FoundSyncs syncs;
    double score;
  };

  void load(const Capture& capture, std::int64_t first_cell, float sign, bool smooth) noexcept;
  float find_floors() noexcept;
  int slice(float height) noexcept;
  std::optional<Candidate> judge(int broad_cells) noexcept;
  double typical_level(double from_us, double to_us, double cells_per_us) noexcept;
  double typical_lowest(int cells) noexcept;
  std::optional<FoundSyncs> measure_levels(double cells_per_us) noexcept;

  std::vector<float> signal_;  // With syncs downwards.
  std::vector<float> floors_;  // Sync bottom in each block, which follows hum and drift.
  std::vector<int> edges_;
  std::vector<double> values_;
};

}  // namespace atv
