// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/keyed_levels.h"

#include <cmath>
#include <numeric>
#include <utility>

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

constexpr double kBroadTipUs = 16;
constexpr double kFieldSyncLines = 3.5;
constexpr double kFieldGain = 0.3;  // For each field.

bool keys_on_porch(const Tuning& tuning) { return !tuning.is_fm() && tuning.system.is_positive(); }

}  // namespace

KeyedLevels::KeyedLevels(const Tuning& tuning, double rate_hz)
    : tuning_(tuning),
      cells_per_us_(rate_hz / 1e6 / kCellSamples),
      level_(keys_on_porch(tuning) ? tuning.blanking : tuning.sync),
      field_cells_left_(cells_per_us_ * 1e6 / tuning.line_rate_hz * tuning.lines / 2) {
  readings_.fill(level_);
}

int KeyedLevels::cells_in(double us) const {
  return static_cast<int>(std::lround(us * cells_per_us_));
}

float KeyedLevels::mean_of(int first_cell, int count) const {
  return std::accumulate(&cells_[first_cell], &cells_[first_cell] + count, 0.0F) /
         static_cast<float>(count);
}

// `cells_after` must follow its start within the block.
KeyedLevels::Deepest KeyedLevels::deepest(double tip_us, int cells_after) const {
  const int tip_cells = cells_in(tip_us);
  Deepest found;
  for (int cell = 0; cell + cells_after <= std::ssize(cells_); ++cell) {
    const float level = sign() * mean_of(cell, tip_cells);
    if (level < found.level) found = {static_cast<double>(cell), level};
  }
  return found;
}

void KeyedLevels::follow_line_syncs() {
  const int to_porch = cells_in(kTipUs / 2 + kPorchStartUs), porch_cells = cells_in(kPorchUs);
  const auto [cell, level] = deepest(kTipUs, to_porch + porch_cells);
  const double error_us =
      std::remainder((cell - last_sync_cell_) / cells_per_us_, 1e6 / tuning_.line_rate_hz);
  regularity_ += kRegularityGain * ((std::abs(error_us) < kMostJitterUs ? 1 : 0) - regularity_);
  last_sync_cell_ = cell;

  readings_[blocks_++ % readings_.size()] =
      keys_on_porch(tuning_) ? mean_of(static_cast<int>(cell) + to_porch, porch_cells)
                             : sign() * level;
  auto sorted = readings_;
  level_ += kLevelGain * (median(sorted) - level_);
}

// With positive modulation the syncs say nothing of the gain, which then stays.
void KeyedLevels::follow_field_syncs() {
  const double line_us = 1e6 / tuning_.line_rate_hz, field_us = line_us * tuning_.lines / 2;
  const Deepest own = deepest(kBroadTipUs, cells_in(kBroadTipUs));
  if (own.level < in_field_.level) in_field_ = own;
  field_cells_left_ -= static_cast<double>(cells_.size());
  if (field_cells_left_ <= 0) {
    const double error_us =
        std::remainder((in_field_.cell - last_sync_cell_) / cells_per_us_, field_us);
    const bool is_regular = std::abs(error_us) < kFieldSyncLines * line_us;
    regularity_ += kFieldGain * ((is_regular ? 1 : 0) - regularity_);
    if (is_regular && !keys_on_porch(tuning_))
      level_ += kFieldGain * (sign() * in_field_.level - level_);
    last_sync_cell_ = std::exchange(in_field_, {}).cell;
    field_cells_left_ = field_us * cells_per_us_;
  }
  in_field_.cell -= static_cast<double>(cells_.size());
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
  cells_.resize(block.size() / kCellSamples);
  cell_means(block, cells_);
  tuning_.has_sound_in_syncs ? follow_field_syncs() : follow_line_syncs();
  last_sync_cell_ -= static_cast<double>(cells_.size());
  scale_video(block, before, scaling());
}

}  // namespace atv::rf
