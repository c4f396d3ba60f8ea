// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/folded_search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/lock/sync_pattern.h"

namespace atv {
namespace {

constexpr int kFoldedLines = 30;  // Few enough for a disc's wow to leave them in line.
constexpr int kFolds = 5;         // In a window.
constexpr double kPeriodStepCells = 0.125;
constexpr int kSearchedCells = static_cast<int>(kLongestLineCells) + kSyncCells + 1;
constexpr int kFoldCells = SyncPattern::kCellsBefore + kSearchedCells + SyncPattern::kCellsAfter;
constexpr int kSpanCells = static_cast<int>(kFoldedLines * kLongestLineCells) + kFoldCells;

// The mean of kFoldedLines lines.
class Fold {
 public:
  Fold(const Capture& capture, std::int64_t first_cell, double period) {
    for (int line = 0; line < kFoldedLines; ++line) {
      const float* cells = capture.cells(first_cell + std::lrint(line * period));
      for (int x = 0; x < kFoldCells; ++x) cells_[x] += cells[x];
    }
    for (float& cell : cells_) cell /= kFoldedLines;
  }

  Trough trough(float sign) const {
    Trough lowest =
        lowest_stretch(std::span(cells_).subspan(SyncPattern::kCellsBefore, kSearchedCells), sign);
    lowest.first_cell += SyncPattern::kCellsBefore;
    return lowest;
  }
  PulseMatch pulse_near(int cell, float sign) const {
    return SyncPattern(&cells_[cell], sign).best({kSyncCells});
  }

 private:
  std::array<float, kFoldCells> cells_{};
};

constexpr std::array kSigns{1.0F, -1.0F};

// For each sign, the syncs in one stretch. Any period but the true one smears the sync, and so
// gives a shallower trough.
std::array<std::optional<FoundSyncs>, 2> fold_at(const Capture& capture, std::int64_t first_cell) {
  std::array<float, 2> lowest{HUGE_VALF, HUGE_VALF};
  std::array<double, 2> periods{kShortestLineCells, kShortestLineCells};
  for (int step = 0; kShortestLineCells + step * kPeriodStepCells <= kLongestLineCells; ++step) {
    const double period = kShortestLineCells + step * kPeriodStepCells;
    const Fold fold(capture, first_cell, period);
    for (int n = 0; n < 2; ++n) {
      const float level = fold.trough(kSigns[n]).level;
      if (level < lowest[n]) periods[n] = period;
      lowest[n] = std::min(level, lowest[n]);
    }
  }

  std::array<std::optional<FoundSyncs>, 2> found;
  for (int n = 0; n < 2; ++n) {
    const Fold fold(capture, first_cell, periods[n]);
    const int cell = fold.trough(kSigns[n]).first_cell;
    const PulseMatch pulse = fold.pulse_near(cell, kSigns[n]);
    if (!pulse.stands_out(8) || !pulse.has_sync_shape()) continue;
    found[n] = {{kSigns[n] * pulse.porch, kSigns[n] * pulse.height},
                periods[n],
                static_cast<double>(first_cell + cell) + pulse.centred_edge};
  }
  return found;
}

// Whether the window has a few long stretches at sync level, as a vertical sync gives. A white bar
// in an inverted picture brings either none or far too many.
bool has_broad_pulses(const Capture& capture, std::int64_t first_cell, int cells,
                      const SyncLevels& levels) {
  constexpr int kStretchCells = 12 * kCellsPerUs;
  int stretches = 0;
  for (int start = 0; start + kStretchCells <= cells; start += kStretchCells) {
    double sum = 0;
    for (const float cell : std::span(capture.cells(first_cell + start), kStretchCells))
      sum += cell;
    if ((levels.blanking - sum / kStretchCells) / levels.depth > 0.7) ++stretches;
  }
  return stretches >= 3 && stretches < cells / kStretchCells / 25;
}

}  // namespace

std::optional<FoundSyncs> search_by_folding(const Capture& capture, std::int64_t first_cell,
                                            Polarity polarity) noexcept {
  const auto captured = static_cast<std::int64_t>(capture.size() / capture.samples_per_cell());
  const auto cells = static_cast<int>(
      std::clamp<std::int64_t>(captured - first_cell, 0, SyncSearch::kWindowCells));
  const int folds = std::min(cells / kSpanCells, kFolds);

  std::array<std::array<FoundSyncs, kFolds>, 2> found{};
  std::array<int, 2> counts{};
  for (int fold = 0; fold < folds; ++fold) {
    const auto syncs = fold_at(capture, first_cell + fold * (cells / folds));
    for (int n = 0; n < 2; ++n) {
      if (syncs[n]) found[n][counts[n]++] = *syncs[n];
    }
  }

  std::optional<FoundSyncs> best;
  int most_votes = folds / 2;
  for (int n = 0; n < 2; ++n) {
    if (counts[n] == 0 || polarity == (n == 0 ? Polarity::kInverted : Polarity::kNormal)) continue;
    const auto all = std::span(found[n]).first(counts[n]);
    std::ranges::nth_element(all, all.begin() + counts[n] / 2, {}, &FoundSyncs::period_cells);
    FoundSyncs middle = all[counts[n] / 2];
    auto votes = static_cast<int>(std::ranges::count_if(all, [&](const FoundSyncs& syncs) {
      return std::abs(syncs.period_cells - middle.period_cells) < 1;
    }));
    if (votes <= folds / 2) continue;

    middle.has_broad_pulses = has_broad_pulses(capture, first_cell, cells, middle.levels);
    if (middle.has_broad_pulses) votes += kFolds;
    if (votes > most_votes) best = middle;
    most_votes = std::max(votes, most_votes);
  }
  return best;
}

}  // namespace atv
