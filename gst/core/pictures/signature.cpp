// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/pictures/signature.h"

#include <cmath>
#include <numeric>

#include "core/dsp/statistics.h"

namespace atv {
namespace {

constexpr double kStepsPerIre = Signature::kStepsPerIre;
// Decks differ most at the top of the picture, and switch heads at its foot.
constexpr int kTopRowsSkipped = 12, kBottomRowsSkipped = 24, kSidePixelsSkipped = 20;
constexpr double kLeastDetailIre = 3;
constexpr double kMostLevelRatio = 1.35, kMostOffsetIre = 15;
constexpr double kLeastDistance = 0.01;
// A block may differ by the least of these, or by a multiple of what most do, up to the other.
constexpr double kLeastToleranceIre = 2, kMostToleranceIre = 8, kToleratedMedians = 6;
// Of the step to the next block: copies may lie a few samples apart.
constexpr double kToleratedStep = 0.15;

// Plain pictures say nothing of the gain, which then stays 1.
Likeness levels_from(double lead_mean, double lead_variance, double copy_mean,
                     double copy_variance) {
  constexpr double kPrior = kLeastDetailIre * kLeastDetailIre * kStepsPerIre * kStepsPerIre;
  const double gain = std::clamp(std::sqrt((lead_variance + kPrior) / (copy_variance + kPrior)),
                                 1 / kMostLevelRatio, kMostLevelRatio);
  return {gain, std::clamp((lead_mean - gain * copy_mean) / kStepsPerIre, -kMostOffsetIre,
                           kMostOffsetIre)};
}

using BlockErrors = std::array<double, Signature::kBlocks>;

Likeness levels_of_closest(const Signature& lead, const Signature& copy, const BlockErrors& errors,
                           double limit_ire) {
  double count = 0, a = 0, aa = 0, b = 0, bb = 0;
  for (int n = 0; n < Signature::kBlocks; ++n) {
    if (errors[n] > limit_ire) continue;
    ++count;
    a += lead.blocks[n];
    aa += lead.blocks[n] * lead.blocks[n];
    b += copy.blocks[n];
    bb += copy.blocks[n] * copy.blocks[n];
  }
  a /= count;
  b /= count;
  return levels_from(a, aa / count - a * a, b, bb / count - b * b);
}

double step_beside_ire(const Signature& signature, int block) {
  const int column = block % Signature::kColumns, own = signature.blocks[block];
  const int left = column > 0 ? signature.blocks[block - 1] : own;
  const int right = column + 1 < Signature::kColumns ? signature.blocks[block + 1] : own;
  return std::max(std::abs(own - left), std::abs(own - right)) / kStepsPerIre;
}

Signature::Blocks blocks_of(const RasterFormat& format, ConstRasterView luminance) {
  constexpr int kColumns = Signature::kColumns, kRows = Signature::kRows;
  Signature::Blocks blocks;
  const Scan& scan = *format.scan;
  const int first = format.first_column_from(scan.pixel_us(kSidePixelsSkipped));
  const int end = format.first_column_from(scan.pixel_us(kPictureWidth - kSidePixelsSkipped));
  // Four samples cancel the subcarrier.
  const int width = (end - first) / kColumns / 4 * 4;
  const int left = (first + end - kColumns * width) / 2;
  const int height = (scan.picture_rows - kTopRowsSkipped - kBottomRowsSkipped) / kRows;
  const double steps_per_code = 100 * kStepsPerIre / format.levels().white_codes();

  std::vector<std::uint32_t> sums(kColumns * width);
  for (int row = 0; row < kRows; ++row) {
    std::ranges::fill(sums, 0);
    for (int y = 0; y < height; ++y) {
      const auto* line =
          &luminance.line(scan.line_of_row(kTopRowsSkipped + row * height + y))[left];
      std::transform(sums.begin(), sums.end(), line, sums.begin(), std::plus());
    }
    for (int column = 0; column < kColumns; ++column) {
      const auto from = sums.begin() + column * width;
      const double codes = std::accumulate(from, from + width, 0.0) / (width * height);
      blocks[row * kColumns + column] =
          static_cast<std::int16_t>((codes - format.levels().blanking) * steps_per_code);
    }
  }
  return blocks;
}

}  // namespace

Signature::Signature(const RasterFormat& format, ConstRasterView luminance)
    : Signature(blocks_of(format, luminance)) {}

Signature::Signature(const Blocks& levels) : blocks(levels) {
  const double level = std::accumulate(blocks.begin(), blocks.end(), 0.0) / kBlocks;
  mean = level;
  variance =
      std::max(std::inner_product(blocks.begin(), blocks.end(), blocks.begin(), 0.0) / kBlocks -
                   level * level,
               0.0);
}

bool Signature::has_detail() const { return std::sqrt(variance) > kLeastDetailIre * kStepsPerIre; }

double distance_between(const Signature& lead, const Signature& copy) {
  const Likeness levels = levels_from(lead.mean, lead.variance, copy.mean, copy.variance);
  const auto gain = static_cast<float>(levels.gain);
  const auto offset = static_cast<float>(levels.offset_ire * kStepsPerIre);
  // A sum for each column lets the compiler use vectors.
  std::array<float, Signature::kColumns> sums{};
  for (int row = 0; row < Signature::kBlocks; row += Signature::kColumns) {
    for (int x = 0; x < Signature::kColumns; ++x) {
      const float error = lead.blocks[row + x] - gain * copy.blocks[row + x] - offset;
      sums[x] += error * error;
    }
  }
  return kLeastDistance + std::accumulate(sums.begin(), sums.end(), 0.0) /
                              (Signature::kBlocks * kStepsPerIre * kStepsPerIre);
}

Likeness likeness_of(const Signature& lead, const Signature& copy) {
  // Damage upsets a fit to all the blocks, so it is made again to those that fit best.
  constexpr int kRefits = 3;
  Likeness likeness = levels_from(lead.mean, lead.variance, copy.mean, copy.variance);
  BlockErrors errors;
  double usual_ire = 0;
  for (int pass = 0; pass <= kRefits; ++pass) {
    if (pass > 0)
      likeness = levels_of_closest(lead, copy, errors, std::max(2 * usual_ire, kLeastToleranceIre));
    for (int n = 0; n < Signature::kBlocks; ++n) {
      errors[n] = std::abs((lead.blocks[n] - likeness.gain * copy.blocks[n]) / kStepsPerIre -
                           likeness.offset_ire);
    }
    BlockErrors sorted = errors;
    usual_ire = median(sorted);
  }
  const double tolerance_ire =
      std::clamp(kToleratedMedians * usual_ire, kLeastToleranceIre, kMostToleranceIre);
  likeness.differing_blocks = 0;
  for (int n = 0; n < Signature::kBlocks; ++n) {
    if (errors[n] > tolerance_ire + kToleratedStep * step_beside_ire(lead, n))
      ++likeness.differing_blocks;
  }
  return likeness;
}

}  // namespace atv
