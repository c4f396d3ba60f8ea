// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/keyed_levels.h"

#include <cmath>
#include <numeric>
#include <tuple>

#include "core/dsp/statistics.h"
#include "core/standards/levels.h"

namespace atv::rf {
namespace {

constexpr double kTipUs = 3;
// From the middle of the sync.
constexpr double kPorchStartUs = 3.6;
constexpr double kPorchUs = 2;
constexpr double kMostJitterUs = 2;
// For each block.
constexpr double kLevelGain = 0.3;
constexpr double kRegularityGain = 0.01;

bool keys_on_porch(const Tuning& tuning) { return !tuning.is_fm() && tuning.system.is_positive(); }

}  // namespace

KeyedLevels::KeyedLevels(const Tuning& tuning, double rate_hz)
    : tuning_(tuning),
      cells_per_us_(rate_hz / 1e6 / kCellSamples),
      level_(keys_on_porch(tuning) ? tuning.blanking : tuning.sync) {
  readings_.fill(level_);
}

double KeyedLevels::read_key(std::span<const float> block) {
  cells_.resize(block.size() / kCellSamples);
  cell_means(block, cells_);
  const auto cells_in = [&](double us) {
    return static_cast<int>(std::lround(us * cells_per_us_));
  };
  const auto mean = [&](int first, int count) {
    return std::accumulate(&cells_[first], &cells_[first] + count, 0.0F) /
           static_cast<float>(count);
  };

  const int tip_cells = cells_in(kTipUs);
  const int to_porch = cells_in(kTipUs / 2 + kPorchStartUs);
  const int porch_cells = cells_in(kPorchUs);
  const float sign = tuning_.sync < tuning_.blanking ? 1 : -1;
  int deepest = 0;
  float least = HUGE_VALF;
  for (int cell = 0; cell + to_porch + porch_cells <= std::ssize(cells_); ++cell) {
    const float level = sign * mean(cell, tip_cells);
    if (level < least) std::tie(deepest, least) = std::pair(cell, level);
  }

  const double line_us = 1e6 / tuning_.line_rate_hz;
  const double error_us = std::remainder((deepest - last_sync_cell_) / cells_per_us_, line_us);
  regularity_ += kRegularityGain * ((std::abs(error_us) < kMostJitterUs ? 1 : 0) - regularity_);
  last_sync_cell_ = deepest - static_cast<double>(cells_.size());
  return keys_on_porch(tuning_) ? mean(deepest + to_porch, porch_cells) : sign * least;
}

Scaling KeyedLevels::scaling() const {
  double sync = level_;
  double swing = tuning_.swing_hz();
  if (!tuning_.is_fm()) {
    const BroadcastSystem& system = tuning_.system;
    const double blanking = std::lerp(system.sync, system.white, tuning_.sync_share());
    const double peak = std::max(level_, 1e-9) / (keys_on_porch(tuning_) ? blanking : system.sync);
    sync = peak * system.sync;
    swing = peak * (system.white - system.sync);
  }
  return {static_cast<float>(1 / swing), static_cast<float>(kSyncOutput - sync / swing)};
}

void KeyedLevels::normalise(std::span<float> block) {
  const Scaling before = scaling();
  readings_[blocks_++ % readings_.size()] = read_key(block);
  auto sorted = readings_;
  level_ += kLevelGain * (median(sorted) - level_);
  scale_video(block, before, scaling());
}

}  // namespace atv::rf
