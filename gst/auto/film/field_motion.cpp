// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/film/field_motion.h"

#include <array>
#include <cmath>

#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"

namespace atv::film {
namespace {

constexpr int kShrink = 4;
// Data lines lie at the top of a tall picture, and a tape's head switch at the foot.
constexpr int kSkippedShare = 24;
constexpr int kBlockWidth = 16, kBlockHeight = 8;
// In 8-bit codes squared: less than the first is never motion, and more than the second always is.
constexpr double kLeastMotion = 0.1, kMostNoise = 20;
constexpr double kClearMotion = 8;  // Times the noise.

// A triangle over eight rows of the frame, as each field samples it. Both have the same centre.
constexpr std::array<std::array<float, 4>, 2> kFieldWeights{{{1, 5, 7, 3}, {3, 7, 5, 1}}};

FieldEvidence weigh(const FloatRows& before, const FloatRows& own, const FloatRows& after) {
  const Plane<const float> size = own.view();
  std::vector<double> motions, leanings;
  for (int top = 0; top + kBlockHeight <= size.height; top += kBlockHeight) {
    for (int left = 0; left + kBlockWidth <= size.width; left += kBlockWidth) {
      std::array<float, kBlockWidth> changes{}, leans{};
      for (int y = top; y < top + kBlockHeight; ++y) {
        const float *a = &before.row(y)[left], *b = &own.row(y)[left], *c = &after.row(y)[left];
        for (int x = 0; x < kBlockWidth; ++x) {
          changes[x] += (c[x] - a[x]) * (c[x] - a[x]);
          leans[x] += (c[x] - a[x]) * (2 * b[x] - a[x] - c[x]);
        }
      }
      motions.push_back(mean_of(changes) / kBlockHeight);
      leanings.push_back(mean_of(leans) / kBlockHeight);
    }
  }
  const double sum = std::accumulate(motions.begin(), motions.end(), 0.0);
  if (sum == 0) return {};
  const double motion =
      std::inner_product(motions.begin(), motions.end(), motions.begin(), 0.0) / sum;
  // Noise is much the same in every block, and motion is not.
  std::vector<double> sorted = motions;
  const double noise = std::min(quantile(sorted, 0.25) + kLeastMotion, kMostNoise / 4);

  // Each block that clearly moves has one vote, so that one small thing that moves is enough.
  double lean = 0, votes = 0;
  for (std::size_t n = 0; n < motions.size(); ++n) {
    if (motions[n] == 0) continue;
    const double vote = 1 / (1 + std::pow(kClearMotion * noise / motions[n], 4));
    lean += vote * std::clamp(leanings[n] / motions[n], -1.0, 1.0);
    votes += vote;
  }
  return {lean / votes, motion, std::clamp(motion / noise / 2 - 1, 0.0, 1.0)};
}

}  // namespace

std::optional<FieldEvidence> MotionMeter::add(Plane<const std::uint8_t> luminance, int bits,
                                              int parity) {
  const int top = luminance.height / kSkippedShare / 2 * 2;
  const int rows = std::max((luminance.height - 2 * top) / kShrink - 1, 0);
  if (small_.size() == 3) {
    small_.push_back(std::move(small_.front()));
    small_.pop_front();
  } else {
    small_.emplace_back(luminance.width / kShrink, rows);
  }

  std::array<float, 4> weights = kFieldWeights[parity];
  for (float& weight : weights) weight /= 16 * kShrink << (bits - 8);
  row_.resize(luminance.width);
  for (int y = 0; y < rows; ++y) {
    const std::uint8_t* first = luminance.row(top + kShrink * y + parity).data();
    if (bits == 8) {
      mix_rows(Plane<const std::uint8_t>{first, 2 * luminance.stride}, weights, 0, row_);
    } else {
      mix_rows(Plane<const std::uint16_t>{reinterpret_cast<const std::uint16_t*>(first),
                                          luminance.stride},
               weights, 0, row_);
    }
    const auto out = small_.back().row(y);
    for (std::size_t x = 0; x < out.size(); ++x)
      out[x] =
          row_[kShrink * x] + row_[kShrink * x + 1] + row_[kShrink * x + 2] + row_[kShrink * x + 3];
  }
  if (small_.size() == 1) return std::nullopt;
  return small_.size() == 2 ? FieldEvidence{} : weigh(small_[0], small_[1], small_[2]);
}

}  // namespace atv::film
