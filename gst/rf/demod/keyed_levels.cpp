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

KeyedLevels::Pulse KeyedLevels::find_pulse(std::span<const float> block,
                                           std::vector<float>& cells) const {
  cells.resize(block.size() / kCellSamples);
  cell_means(block, cells);
  const auto sum_of = [&](int first, int count) {
    return std::accumulate(&cells[first], &cells[first] + count, 0.0);
  };
  const bool is_broad = tuning_.has_sound_in_syncs;
  const int tip_cells = cells_in(is_broad ? kBroadTipUs : kTipUs);
  const int to_porch = cells_in(kTipUs / 2 + kPorchStartUs), porch_cells = cells_in(kPorchUs);
  const int last = static_cast<int>(cells.size()) - (is_broad ? tip_cells : to_porch + porch_cells);

  double sum = sum_of(0, tip_cells), deepest_sum = sum;
  int deepest = 0;
  for (int cell = 1; cell <= last; ++cell) {
    sum += double{cells[cell + tip_cells - 1]} - cells[cell - 1];
    if (sign() * (sum - deepest_sum) >= 0) continue;
    deepest_sum = sum;
    deepest = cell;
  }
  const double tip = deepest_sum / tip_cells;
  const double key = keys_on_porch(tuning_) && !is_broad
                         ? sum_of(deepest + to_porch, porch_cells) / porch_cells
                         : tip;
  return {static_cast<double>(deepest), static_cast<float>(sign() * tip), static_cast<float>(key)};
}

void KeyedLevels::follow_line_syncs(const Pulse& pulse) {
  const double error_us =
      std::remainder((pulse.cell - last_sync_cell_) / cells_per_us_, 1e6 / tuning_.line_rate_hz);
  regularity_ += kRegularityGain * ((std::abs(error_us) < kMostJitterUs ? 1 : 0) - regularity_);
  last_sync_cell_ = pulse.cell;

  readings_[blocks_++ % readings_.size()] = pulse.key;
  auto sorted = readings_;
  level_ += kLevelGain * (median(sorted) - level_);
}

// With positive modulation the syncs say nothing of the gain, which then stays.
void KeyedLevels::follow_field_syncs(const Pulse& pulse, double cells) {
  const double line_us = 1e6 / tuning_.line_rate_hz, field_us = line_us * tuning_.lines / 2;
  if (pulse.depth < in_field_.depth) in_field_ = pulse;
  field_cells_left_ -= cells;
  if (field_cells_left_ <= 0) {
    const double error_us =
        std::remainder((in_field_.cell - last_sync_cell_) / cells_per_us_, field_us);
    const bool is_regular = std::abs(error_us) < kFieldSyncLines * line_us;
    regularity_ += kFieldGain * ((is_regular ? 1 : 0) - regularity_);
    if (is_regular && !keys_on_porch(tuning_)) level_ += kFieldGain * (in_field_.key - level_);
    last_sync_cell_ = std::exchange(in_field_, {}).cell;
    field_cells_left_ = field_us * cells_per_us_;
  }
  in_field_.cell -= cells;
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

void KeyedLevels::normalise(std::span<float> block, const Pulse& pulse) {
  const Scaling before = scaling();
  const double cells = static_cast<double>(block.size()) / kCellSamples;
  tuning_.has_sound_in_syncs ? follow_field_syncs(pulse, cells) : follow_line_syncs(pulse);
  last_sync_cell_ -= cells;
  scale_video(block, before, scaling());
}

}  // namespace atv::rf
