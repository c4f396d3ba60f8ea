// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/sync_pattern.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr int kFrontPorchCells = 4;
constexpr int kBackCells = 12;
constexpr float kFrontShare = 0.3F;
constexpr int kEdgeReach = 3;
constexpr float kLossPerCell = 0.15F;  // An edge farther off must be steeper to count.

// A picture that runs into the front porch must not make a pulse of the blanking after it.
float height_of(float front, float bottom, float back) {
  const float trailing = back - bottom;
  return kFrontShare * std::min(front - bottom, 1.8F * trailing) + (1 - kFrontShare) * trailing;
}

}  // namespace

SyncPattern::SyncPattern(const float* cells, float sign) noexcept : cells_(cells), sign_(sign) {
  float sum = 0;
  sums_[0] = 0;
  for (int x = -kCellsBefore; x < kCellsAfter; ++x) {
    sums_[kCellsBefore + x + 1] = sum += sign * (cells[x] - cells[0]);
  }
}

// The time of the steepest fall (direction 1) or rise (-1) near the start of a cell.
double SyncPattern::steepest_edge(int near, float direction, float& step) const noexcept {
  const float sign = sign_ * direction;
  int best = near;
  float best_slope = -HUGE_VALF;
  for (int x = near - kEdgeReach; x <= near + kEdgeReach; ++x) {
    const float slope = sign * (cells_[x - 2] + 2 * (cells_[x - 1] - cells_[x]) - cells_[x + 1]) *
                        (1 - kLossPerCell * std::abs(x - near));
    best = slope > best_slope ? x : best;
    best_slope = std::max(slope, best_slope);
  }
  step = sign * (cells_[best - 2] - cells_[best + 1]);
  if (!(step > 0)) return best - 0.5;
  const float area = sign * (cells_[best - 1] + cells_[best] - 2 * cells_[best + 1]);
  return best - 1.5 + std::clamp(area / step, 0.0F, 2.0F);
}

PulseMatch SyncPattern::best(const Search& search) const noexcept {
  const auto [width, in_noise, penalty, ceiling] = search;
  const float edge_weight = in_noise ? 0 : 1.5F;
  // heights[kReach + 1 + x] is the filter's output for a pulse whose first cell is x.
  std::array<float, 2 * kReach + 4> heights;
  const float per_cell = 1.0F / width;
  const float highest = ceiling - at(0);
  for (int n = 0; n < std::ssize(heights); ++n) {
    const float* sums = &sums_[kCellsBefore - kReach - 1 + n];
    // The lesser of two spans, so that the end of a bright picture does not count as porch.
    const float front = std::min((sums[0] - sums[-kFrontPorchCells]) * (1.0F / kFrontPorchCells),
                                 (sums[0] - sums[-2]) / 2);
    heights[n] = height_of(
        front, (sums[width] - sums[0]) * per_cell,
        std::min((sums[width + kBackCells] - sums[width]) * (1.0F / kBackCells), highest));
    // Twice the steps between the pairs of cells on either side of each edge.
    const float fall = 2 * sums[0] - sums[-2] - sums[2];
    const float rise = sums[width + 2] + sums[width - 2] - 2 * sums[width];
    heights[n] += edge_weight * std::min(fall, rise);
  }
  int first = 0;
  float most = -HUGE_VALF;
  for (int x = -kReach; x <= kReach; ++x) {
    const float score = heights[kReach + 1 + x] - penalty * x * x;
    first = score > most ? x : first;
    most = std::max(score, most);
  }

  // The peak is a triangle.
  const float* peak = &heights[kReach + 1 + first];
  const float drop = peak[0] - std::min(peak[-1], peak[1]);
  const float fraction = drop > 0 ? std::clamp((peak[1] - peak[-1]) / (2 * drop), -0.5F, 0.5F) : 0;

  const int end = first + width;
  float fall = 0;
  float rise = 0;
  const double leading_edge = steepest_edge(first, 1, fall);
  const double trailing_edge = steepest_edge(end, -1, rise);

  // Cells two apart share no noise. Absolute values make little of an echo's steps.
  float changes = 0;
  for (int x = first + 2; x < end - 4; ++x) changes += std::abs(cells_[x] - cells_[x + 2]);
  for (int x = end + 2; x < end + kBackCells - 2; ++x) {
    changes += std::abs(cells_[x] - cells_[x + 2]);
  }
  constexpr float kRmsPerMeanChange = 0.886F;

  const float bottom = mean(first + 1, end - 1);
  const float back = mean(end + 1, end + kBackCells);
  return {.centred_edge = first - 0.5 + fraction,
          .leading_edge = leading_edge,
          .width = trailing_edge - leading_edge,
          .height = height_of(mean(first - kFrontPorchCells, first - 1), bottom, back),
          .porch = back + at(0),
          .bottom = bottom + at(0),
          .front_peak = std::max({at(first - 4), at(first - 3), at(first - 2), at(first - 1)}),
          .weaker_edge = std::min(fall, rise),
          .noise = kRmsPerMeanChange * changes / (width - 6 + kBackCells - 4)};
}

Trough lowest_stretch(std::span<const float> cells, float sign) noexcept {
  float sum = 0;
  for (const float cell : cells.first(kSyncCells)) sum += sign * cell;
  Trough lowest{0, sum};
  for (int x = 1; x + kSyncCells <= std::ssize(cells); ++x) {
    sum += sign * (cells[x + kSyncCells - 1] - cells[x - 1]);
    if (sum < lowest.level) lowest = {x, sum};
  }
  lowest.level /= kSyncCells;
  return lowest;
}

}  // namespace atv
