// SPDX-License-Identifier: LGPL-2.1-or-later
// Follows line syncs through a capture with a matched filter and a flywheel, and keeps counting
// lines where there are none.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/lock/capture.h"
#include "core/lock/sync_pattern.h"
#include "core/lock/sync_search.h"

namespace atv {

// The middle of the stretch of back porch that is measured, after 0H.
inline constexpr double kPorchUs = 7.25;

struct TrackedLine {
  double edge_cell = 0;  // 0H, within about 30 ns if it was found in a clean signal.
  bool found = false;
  bool jumped = false;  // It does not keep the pace of the line before.
  bool has_sound = false;
  bool edge_is_hidden = false;  // By a spike, so `edge_cell` is the flywheel's.
  std::array<bool, 2> broad{};  // In each half.
  SyncLevels levels;            // As followed so far.
  float noise = 0;              // In one cell, rms, of full scale.
  // This line's own, where it shows them.
  std::optional<float> porch, bottom;
  float late_bottom = 0;  // The end of the sync, which an echo of the picture seldom reaches.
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
    bool has_sound = false;
    std::optional<PulseMatch> pulse;  // Unless only the leading edge was seen.
    bool is_equalising = false;
    bool is_hidden = false;
    bool is_new = false;  // Confirmed by the lines after it, whatever was expected.
  };

  float sign() const { return levels_.depth < 0 ? -1.0F : 1.0F; }
  bool is_noisy() const { return noise_ > kHeavyNoise * std::abs(levels_.depth); }
  int sync_width() const { return static_cast<int>(std::lrint(sync_cells_)); }
  bool is_inside_capture(double cell) const;
  Edge edge_of(const PulseMatch& pulse, std::int64_t origin) const noexcept;
  Edge pulse_near(double cell) const noexcept;
  bool is_as_expected(const PulseMatch& pulse) const noexcept;
  bool is_plausible(const PulseMatch& pulse) const noexcept;
  std::optional<Edge> sound_edge_near(double cell) const noexcept;
  std::optional<Edge> spiked_sync_at(double cell) const noexcept;
  bool has_twin(const PulseMatch& pulse, std::int64_t origin) const noexcept;
  std::optional<Edge> edge_anywhere(double cell) const noexcept;
  std::optional<Edge> sound_edge_anywhere(double cell) const noexcept;
  std::optional<Edge> find_edge(double cell, bool may_jump) const noexcept;
  void adopt(const Edge& edge) noexcept;
  void look_back_from(double cell) noexcept;
  TrackedLine line_at(const std::optional<Edge>& edge, double otherwise) const noexcept;
  std::optional<double> broad_pulse_level(const TrackedLine& line, int half) const noexcept;
  void find_broad_pulses(TrackedLine& line) noexcept;
  void follow_levels(const Edge& edge, const TrackedLine& line) noexcept;
  void follow_pace(const Edge& edge, const TrackedLine& line) noexcept;

  const Capture& capture_;
  std::vector<TrackedLine> lines_;
  std::int64_t count_ = 0;
  double expected_cell_ = 0;
  double period_ = kLongestLineCells;
  double sync_cells_ = kSyncCells;
  SyncLevels levels_;
  double noise_ = 0;
  double found_share_ = 0;             // Of the latest lines.
  std::optional<double> broad_level_;  // Of the last half line, if it was a broad pulse.
  bool expects_sound_ = false;
};

}  // namespace atv
