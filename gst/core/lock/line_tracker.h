// SPDX-License-Identifier: LGPL-2.1-or-later
// Follows line syncs through a capture, and keeps counting lines where there are none.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/lock/capture.h"
#include "core/lock/sync_search.h"

namespace atv {

// How far the line rate may be from the standards' own.
inline constexpr double kLineRateTolerance = 0.03;
inline constexpr double kShortestLineCells = kCellRateHz / 15750 * (1 - kLineRateTolerance);
inline constexpr double kLongestLineCells = kCellRateHz / 15625 * (1 + kLineRateTolerance);

struct TrackedLine {
  double edge_cell = 0;  // 0H, within about 30 ns if it was found.
  bool found = false;
  bool has_sound = false;
  std::array<bool, 2> broad{};  // In each half.
  SyncLevels levels;            // As followed so far.
  // This line's own, where it shows them.
  std::optional<float> porch, bottom;
};

// Lines are numbered as they come. The last kKeptLines can be read.
class LineTracker {
 public:
  static constexpr int kKeptLines = 4096;

  explicit LineTracker(const Capture& capture) : capture_(capture), lines_(kKeptLines) {}

  // Forgets every line. Line 0 will be the last to start before this cell.
  void start(const FoundSyncs& syncs, std::int64_t cell) noexcept;
  // Goes back to an earlier line, to follow other syncs from there.
  void retrace(const FoundSyncs& syncs, std::int64_t line) noexcept;

  // The cells that should be enough to track every line before `end`.
  std::int64_t cells_needed(std::int64_t end) const;
  // Stops early if the cells run out.
  void track_until(std::int64_t end) noexcept;

  std::int64_t count() const { return count_; }
  const TrackedLine& operator[](std::int64_t line) const;
  int found_among(std::int64_t first, std::int64_t end) const;
  double period_cells() const { return period_; }

 private:
  struct Edge {
    double cell;
    bool has_sound;
  };

  std::optional<Edge> edge_near(double cell) const noexcept;
  std::optional<Edge> edge_after_jump() const noexcept;
  TrackedLine line_at(const std::optional<Edge>& edge, double otherwise) const noexcept;
  void look_back_from(double cell) noexcept;
  void follow(const TrackedLine& line) noexcept;

  const Capture& capture_;
  std::vector<TrackedLine> lines_;
  std::int64_t count_ = 0;
  double expected_cell_ = 0;
  double period_ = kLongestLineCells;
  SyncLevels levels_;
  bool expects_sound_ = false;
};

}  // namespace atv
