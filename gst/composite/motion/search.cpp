// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/motion/search.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace atv::motion {
namespace {

// At the smallest size, where a sample is eight of the signal's and a line four of the field's.
constexpr int kReachColumns = 8, kReachLines = 3;
constexpr int kMostSteps = 3;

constexpr int kRefinements = 3;
constexpr float kSettledSamples = 0.004F;
constexpr float kLargestStepSamples = 0.75F;

// A block's mismatch is taken as no less than that of noise 66 dB below white.
constexpr float kLeastEnergy = kBlockWidth * kBlockLines * 2.5e-7F;
// Of a block's own mismatch: what it may gain by taking a neighbour's shift, or a rounder one.
constexpr float kPoolingTolerance = 0.5F;
constexpr float kRoundingTolerance = 0.03F;
constexpr int kPoolingReach = 2;

// The best of the whole shifts that it is given for one block.
class Matcher {
 public:
  Matcher(const FieldPlane& now, const FieldPlane& other, int x, int line)
      : own_(now.at(x, line)), other_(other), x_(x), line_(line) {}

  // A later shift must be clearly better, so that flat blocks keep a likely one.
  void attempt(Shift shift) {
    shift = other_.limit(shift, x_, line_);
    const int difference = block_difference(
        own_, other_.at(x_ + static_cast<int>(shift.x), line_ + static_cast<int>(shift.y)),
        other_.stride());
    if (difference + difference / 32 >= least_) return;
    least_ = difference;
    best_ = shift;
  }

  // Skips those that it has just been given.
  void suggest(Shift shift) {
    const auto tried = std::span(suggested_).first(suggestions_);
    if (std::ranges::find(tried, shift) != tried.end()) return;
    if (suggestions_ < suggested_.size()) suggested_[suggestions_++] = shift;
    attempt(shift);
  }

  void walk_downhill() {
    for (int step = 0; step < kMostSteps; ++step) {
      const Shift from = best_;
      for (const Shift by : {Shift{-1, 0}, Shift{1, 0}, Shift{0, -1}, Shift{0, 1}}) {
        suggest({from.x + by.x, from.y + by.y});
      }
      if (best_ == from) return;
    }
  }

  Shift best() const { return best_; }

 private:
  const std::int16_t* own_;
  const FieldPlane& other_;
  int x_, line_;
  int least_ = std::numeric_limits<int>::max();
  Shift best_;
  std::array<Shift, 16> suggested_;
  std::size_t suggestions_ = 0;
};

// What a block's mismatch gains when it is moved this far from its best place.
float cost_of(const Slopes& slopes, Shift error) {
  return slopes.xx * error.x * error.x + 2 * slopes.xy * error.x * error.y +
         slopes.yy * error.y * error.y;
}

// The shift that, times the slopes' matrix with `damping` on its diagonal, gives `wanted`.
Shift solve(const Slopes& slopes, float damping, Shift wanted) {
  const double xx = slopes.xx + damping;
  const double yy = slopes.yy + damping;
  const double determinant =
      std::max(xx * yy - double{slopes.xy} * slopes.xy, 0.5 * damping * damping);
  return {static_cast<float>((yy * wanted.x - slopes.xy * wanted.y) / determinant),
          static_cast<float>((xx * wanted.y - slopes.xy * wanted.x) / determinant)};
}

// A field cannot be interpolated well between its lines, and a still needs no following. So the
// nearest whole line, or no motion at all, is taken wherever it fits about as well.
Shift rounded(Shift shift, const Slopes& slopes_over_energy) {
  if (cost_of(slopes_over_energy, shift) < kRoundingTolerance) return {};
  const float down = std::rint(shift.y) - shift.y;
  const float across = -down * slopes_over_energy.xy / (slopes_over_energy.xx + 1);
  if (cost_of(slopes_over_energy, {across, down}) >= kRoundingTolerance) return shift;
  return {shift.x + across, std::rint(shift.y)};
}

}  // namespace

Pyramid::Pyramid(int width, int lines) {
  for (int level = 0; level < kLevels; ++level) levels[level] = {width >> level, lines >> level};
}

void Pyramid::fill_from_first_level() noexcept {
  for (int level = 0; level < kLevels; ++level) {
    if (level > 0) halve_plane(levels[level - 1], levels[level]);
    levels[level].repeat_edge_lines();
  }
}

MotionSearch::MotionSearch(const Pyramid& shape, int width)
    : last_inner_column_((width - 1) / kBlockWidth - 1),
      refined_(shape.levels[0]),
      pooled_(shape.levels[0]) {
  for (int level = 0; level < Pyramid::kLevels; ++level) {
    whole_[level] = BlockGrid<Shift>(shape.levels[level]);
  }
}

void MotionSearch::match_level(int level, const FieldPlane& now, const FieldPlane& other) noexcept {
  BlockGrid<Shift>& found = whole_[level];
  for (int row = 0; row < found.rows(); ++row) {
    for (int column = 0; column < found.columns(); ++column) {
      Matcher matcher(now, other, column * kBlockWidth, row * kBlockLines);
      if (column > 0) matcher.suggest(found(column - 1, row));
      if (row > 0) matcher.suggest(found(column, row - 1));
      matcher.suggest({});
      if (level + 1 < Pyramid::kLevels) {
        whole_[level + 1].for_each_near(column / 2, row / 2, 1, [&](Shift coarse) {
          matcher.suggest({2 * coarse.x, 2 * coarse.y});
        });
      } else {
        for (int y = -kReachLines; y <= kReachLines; ++y) {
          for (int x = -kReachColumns; x <= kReachColumns; ++x) {
            matcher.attempt({static_cast<float>(x), static_cast<float>(y)});
          }
        }
      }
      matcher.walk_downhill();
      found(column, row) = matcher.best();
    }
  }
}

// By the slopes of the block, after Lucas and Kanade (1981).
void MotionSearch::refine(const FieldPlane& now, const FieldPlane& other) noexcept {
  for (int row = 0; row < refined_.rows(); ++row) {
    for (int column = 1; column <= last_inner_column_; ++column) {
      const int x = column * kBlockWidth;
      const int line = row * kBlockLines;
      const Template own(now, x, line);
      BlockMotion block{whole_[0](column, row), own.slopes()};
      for (int n = 0; n < kRefinements; ++n) {
        const Mismatch mismatch = own.compare(other, block.shift);
        Shift step = solve(block.slopes, 0.1F * (mismatch.energy + kLeastEnergy),
                           {mismatch.by_x_slope, mismatch.by_y_slope});
        step = {std::clamp(step.x, -kLargestStepSamples, kLargestStepSamples),
                std::clamp(step.y, -kLargestStepSamples, kLargestStepSamples)};
        block.shift = other.limit({block.shift.x - step.x, block.shift.y - step.y}, x, line);
        block.energy = mismatch.energy + kLeastEnergy;
        if (std::abs(step.x) + std::abs(step.y) < kSettledSamples) break;
      }
      refined_(column, row) = block;
    }
  }
}

// A comb needs the shift to a hundredth of a sample, which one block seldom tells. So each takes
// the least-squares shift of those around it that it agrees with.
void MotionSearch::pool(const FieldPlane& other) noexcept {
  for (int row = 0; row < refined_.rows(); ++row) {
    for (int column = 1; column <= last_inner_column_; ++column) {
      const BlockMotion& own = refined_(column, row);
      Slopes slopes;
      Shift pull;
      float count = 0;
      refined_.for_each_near(column, row, kPoolingReach, [&](const BlockMotion& near) {
        const Shift apart{near.shift.x - own.shift.x, near.shift.y - own.shift.y};
        if (near.energy == 0 || cost_of(own.slopes, apart) > kPoolingTolerance * own.energy) return;
        const float weight = 1 / near.energy;
        const Slopes more{weight * near.slopes.xx, weight * near.slopes.xy,
                          weight * near.slopes.yy};
        slopes = {slopes.xx + more.xx, slopes.xy + more.xy, slopes.yy + more.yy};
        pull.x += more.xx * apart.x + more.xy * apart.y;
        pull.y += more.xy * apart.x + more.yy * apart.y;
        ++count;
      });

      const Shift step = solve(slopes, 0.01F + 1e-3F * (slopes.xx + slopes.yy), pull);
      const Shift shift = rounded({own.shift.x + step.x, own.shift.y + step.y},
                                  {slopes.xx / count, slopes.xy / count, slopes.yy / count});
      pooled_(column, row) = {shift, slopes, own.energy};
    }

    // The edges of blanking stand still and would outweigh the picture beside them.
    for (int column = 0; column < pooled_.columns(); ++column) {
      BlockMotion& block = pooled_(column, row);
      block = pooled_(std::clamp(column, 1, last_inner_column_), row);
      block.shift = other.limit(block.shift, column * kBlockWidth, row * kBlockLines);
    }
  }
}

void MotionSearch::search(const Pyramid& now, const Pyramid& other) noexcept {
  for (int level = Pyramid::kLevels - 1; level >= 0; --level) {
    match_level(level, now.levels[level], other.levels[level]);
  }
  refine(now.levels[0], other.levels[0]);
  pool(other.levels[0]);
}

}  // namespace atv::motion
