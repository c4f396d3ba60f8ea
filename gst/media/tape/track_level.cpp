// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/track_level.h"

#include <cmath>
#include <numeric>

#include "media/tape/row_means.h"

namespace atv::media {
namespace {

constexpr std::size_t kHeldLevels = 1 << 17;  // Over 0.15 s.
constexpr int kSlowRows = 12;                 // Slower changes are left to the bursts.
constexpr int kCellsBetweenLevels = 8;
constexpr float kMostChangeNepers = 0.8F;     // Beyond which it is a dropout.
constexpr double kLeastChangeNepers = 0.015;  // Rms, worth correcting.

double mean_square(std::span<const float> values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
         static_cast<double>(values.size());
}

}  // namespace

void TrackLevel::append(std::span<const float> nepers) {
  if (held_.size() > 2 * kHeldLevels) {
    dropped_ += static_cast<std::int64_t>(held_.size() - kHeldLevels);
    held_.erase(held_.begin(), held_.end() - kHeldLevels);
  }
  held_.insert(held_.end(), nepers.begin(), nepers.end());
}

// Each row's level at one time, less that of the rows around it. What the picture does to the
// carrier is much the same in those, and so drops out.
std::vector<float> TrackLevel::changes_at(double us, std::span<const RowPlace> rows) const {
  std::vector<Complex> levels(rows.size());
  for (std::size_t y = 0; y < rows.size(); ++y) {
    const double sample = rows[y].start + rows[y].length * us / format_.line_us();
    const double place = sample / kSamplesInLevel - 0.5 - static_cast<double>(dropped_);
    if (rows[y].length == 0 || place < 0 || place + 1 >= static_cast<double>(held_.size()))
      continue;
    const auto n = static_cast<std::size_t>(place);
    const auto share = static_cast<float>(place - static_cast<double>(n));
    levels[y] = {held_[n] + share * (held_[n + 1] - held_[n]), 1};
  }
  std::vector<float> changes(rows.size());
  for (int round = 0; round < 2; ++round) {
    const RowMeans means(levels);
    for (int y = 0; y < std::ssize(rows); ++y) {
      changes[y] = levels[y] == Complex() ? 0 : (levels[y] - means.around(y, kSlowRows)).real();
    }
    bool has_dropouts = false;
    for (std::size_t y = 0; y < rows.size(); ++y) {
      if (changes[y] > -kMostChangeNepers) continue;
      levels[y] = changes[y] = 0;
      has_dropouts = true;
    }
    if (!has_dropouts) break;
  }
  return changes;
}

void TrackLevel::even_out(const HeadPass& pass, std::span<const RowPlace> rows, double burst_us,
                          std::span<Complex> bursts, ColourCells& cells) const {
  if (pass.rows() < 2 * kSlowRows) return;
  rows = rows.subspan(pass.first, pass.rows());
  bursts = bursts.subspan(pass.first, pass.rows());
  const std::vector<float> at_burst = changes_at(burst_us, rows);
  const RowMeans means(bursts);
  double products = 0, squares = 1e-9;
  for (int y = 0; y < pass.rows(); ++y) {
    if (bursts[y] == Complex()) continue;
    const float ratio = std::norm(bursts[y]) / (std::norm(means.around(y, kSlowRows)) + 1e-30F);
    products += at_burst[y] * std::log(std::clamp(ratio, 0.1F, 10.0F)) / 2;
    squares += at_burst[y] * at_burst[y];
  }
  const double following = std::min(products / squares, 1.0);
  const double power = mean_square(at_burst);
  if (following * std::sqrt(power) < kLeastChangeNepers) return;

  for (int y = 0; y < pass.rows(); ++y)
    bursts[y] *= std::exp(-static_cast<float>(following) * at_burst[y]);
  std::vector<float> before;
  for (int end = 0; end < cells.width() + kCellsBetweenLevels; end += kCellsBetweenLevels) {
    std::vector<float> gains = changes_at(cells.time_us(end), rows);
    // Where the level changes more than it does at the burst, the rest is the picture's doing.
    const auto weight =
        static_cast<float>(following * std::min(1.3 * power / (mean_square(gains) + 1e-9), 1.0));
    for (float& gain : gains) gain = std::exp(-weight * gain);
    for (int y = 0; y < std::ssize(before); ++y) {
      const IqView row = cells.row(pass.first + y);
      const float step = (gains[y] - before[y]) / kCellsBetweenLevels;
      for (int n = end - kCellsBetweenLevels; n < std::min(end, cells.width()); ++n)
        row.set(n, row[n] * (gains[y] + step * static_cast<float>(n - end)));
    }
    before = std::move(gains);
  }
}

}  // namespace atv::media
