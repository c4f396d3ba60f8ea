// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/blender.h"

#include <array>

#include "core/dsp/row_kernels.h"

namespace atv::stack {
namespace {

// Edges may differ as if they were this far apart, since no two decks shape them alike.
constexpr float kToleratedShiftSamples = 0.3F;

using Weights = std::array<float, kMostCaptures>;

void mix_by(Plane<const float> rows, Weights weights, int count, std::span<float> out) {
  float sum = 0;
  for (int n = 0; n < count; ++n) sum += weights[n];
  for (float& weight : weights) weight /= sum;
  mix_rows(rows, std::span(weights).first(count), 0, out);
}

float distance_of(const float* a, const float* b) {
  float distance = 0;
  cell_distances(a, b, {&distance, 1});
  return distance;
}

// The largest group that agrees with one of its members. The earliest wins a tie.
Weights vote(Plane<const float> samples, std::span<const BlendedLine> lines, int cell,
             float tolerance) {
  const auto count = static_cast<int>(lines.size());
  const auto is_sound = [&](int n) { return !lines[n].dropouts->test(cell); };
  Weights best{1};
  int most_votes = 0;
  for (int centre = 0; centre < count && 2 * most_votes <= count; ++centre) {
    if (!is_sound(centre)) continue;
    const float* own = samples.row(centre).data();
    // The row may end with this cell, or start with it.
    const float slope = cell > 0 ? distance_of(own, own - 1) : 0;
    const float allowance = kToleratedShiftSamples * kToleratedShiftSamples * slope;
    Weights weights{};
    int votes = 0;
    for (int n = 0; n < count; ++n) {
      if (!is_sound(n) || distance_of(own, samples.row(n).data()) >
                              tolerance * (lines[centre].noise + lines[n].noise) + allowance)
        continue;
      weights[n] = 1 / lines[n].noise;
      ++votes;
    }
    if (votes <= most_votes) continue;
    most_votes = votes;
    best = weights;
  }
  return best;
}

}  // namespace

void blend(Plane<const float> rows, std::span<const BlendedLine> lines, float tolerance,
           std::span<float> out) noexcept {
  const auto count = static_cast<int>(lines.size());
  const int cells = static_cast<int>(out.size()) / kCellSamples;
  Weights weights{};
  CellFlags doubtful;
  std::array<float, kMostCells> distances;
  for (int n = 0; n < count; ++n) {
    weights[n] = 1 / lines[n].noise;
    doubtful |= *lines[n].dropouts;
    if (n == 0) continue;
    cell_distances(rows.row(0).data(), rows.row(n).data(), std::span(distances).first(cells));
    for (int cell = 0; cell < cells; ++cell) {
      if (distances[cell] > tolerance * (lines[0].noise + lines[n].noise)) doubtful.set(cell);
    }
  }
  mix_by(rows, weights, count, out);

  for (int cell = 0; cell < cells; ++cell) {
    if (!doubtful[cell]) continue;
    Plane<const float> samples = rows;
    samples.data += cell * kCellSamples;
    mix_by(samples, vote(samples, lines, cell, tolerance), count,
           out.subspan(cell * kCellSamples, kCellSamples));
  }
}

}  // namespace atv::stack
