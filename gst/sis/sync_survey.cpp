// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/sync_survey.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/dsp/kernels.h"
#include "core/dsp/statistics.h"

namespace atv::sis {
namespace {

constexpr int kSampledRows = 61;
constexpr double kLargestDelayUs = 0.4;
constexpr double kEdgeReachUs = 0.8;
constexpr double kMeanReachUs = 1.6;
constexpr double kLeastDepth = 0.15;  // Of nominal.
constexpr double kLeastDepthPerNoise = 1.2;

double mean_between(const RasterFormat& format, std::span<const std::uint16_t> line, double from_us,
                    double to_us) {
  const int first = format.first_column_from(from_us);
  return mean_level(line.subspan(first, format.first_column_from(to_us) - first));
}

float median_of_five(const float* values) {
  const float low = std::max(std::min(values[0], values[1]), std::min(values[2], values[3]));
  const float high = std::min(std::max(values[0], values[1]), std::max(values[2], values[3]));
  return std::clamp(values[4], std::min(low, high), std::max(low, high));
}

}  // namespace

SyncSurvey::SyncSurvey(const RasterFormat& format)
    : format_(format),
      porch_meter_(format),
      edge_reach_(static_cast<int>(std::ceil(kEdgeReachUs * format.samples_per_us()))),
      edge_(2 * edge_reach_),
      porches_(format.lines()),
      blanking_(format.lines()) {
  std::vector<int> ordinary;
  for (int row = 0; row < format.lines(); ++row) {
    pulses_.push_back(format.scan->pulses(row + 1).at_start);
    if (pulses_.back() == Pulse::kSync) ordinary.push_back(row);
  }
  for (int n = 0; n < kSampledRows; ++n) {
    sampled_rows_.push_back(ordinary[(2 * n + 1) * ordinary.size() / (2 * kSampledRows)]);
  }
}

void SyncSurvey::measure_blanking(ConstRasterView raster, double broad_depth) noexcept {
  const int lines = format_.lines();
  for (int row = 0; row < lines; ++row) {
    // Where the back porch would be, a broad pulse is still at sync bottom.
    const double bare = pulses_[row] == Pulse::kBroad ? broad_depth : 0;
    porches_[row] = static_cast<float>(porch_meter_.level(raster.row(row)) + bare);
  }

  // The median passes over wrecked lines, and takes out most of the noise.
  for (int row = 0; row < lines; ++row) {
    blanking_[row] = median_of_five(&porches_[std::clamp(row - 2, 0, lines - 5)]);
  }
}

// Returns how far the lines typically stray from it.
double SyncSurvey::measure_edge_shape(ConstRasterView raster) noexcept {
  std::array<double, kSampledRows> levels;
  for (int x = edge_reach_ - 1; x >= -edge_reach_; --x) {
    for (int n = 0; n < kSampledRows; ++n) {
      const int row = sampled_rows_[n];
      const float level = x < 0 ? raster.row(row - 1)[raster.width + x] : raster.row(row)[x];
      levels[n] = level - blanking_[row];
    }
    edge_[x + edge_reach_] = median(levels);
  }

  // The column that was read last lies in the front porch.
  for (double& level : levels) level = std::abs(level - edge_.front());
  return median(levels);
}

double SyncSurvey::broad_pulse_depth(ConstRasterView raster) const noexcept {
  // Across the trailing edge, from the middle of the serration.
  const double end_us = format_.pulse_us(Pulse::kBroad);
  const double gap_us = format_.scan->serration_us / 2;
  std::array<double, 8> depths{};
  int found = 0;
  for (int row = 0; row < raster.height && found < std::ssize(depths); ++row) {
    if (pulses_[row] != Pulse::kBroad) continue;
    const auto around = [&](double us) {
      return mean_between(format_, raster.row(row), us - kMeanReachUs, us + kMeanReachUs);
    };
    depths[found++] = around(end_us + gap_us) - around(end_us - gap_us);
  }
  return median(std::span(depths).first(found));
}

bool SyncSurvey::measure(ConstRasterView raster) noexcept {
  const double broad = broad_pulse_depth(raster);
  measure_blanking(raster, broad);
  const double noise = measure_edge_shape(raster);

  // Broad pulses show sync bottom with no sound near it. The edge's foot vouches for them.
  const Levels& levels = format_.levels();
  const double foot = -std::ranges::min(edge_);
  const double depth = broad > 0.5 * foot && broad < 1.5 * foot ? broad : foot;

  const double half = -depth / 2;
  const auto crossing = std::ranges::adjacent_find(
      edge_, [&](double before, double after) { return before >= half && after < half; });
  const double least_depth =
      std::max(kLeastDepth * levels.sync_codes(), kLeastDepthPerNoise * noise);
  if (depth >= least_depth && crossing != edge_.end()) {
    const double fraction = (crossing[0] - half) / (crossing[0] - crossing[1]);
    delay_us_ =
        format_.time_us(static_cast<int>(crossing - edge_.begin()) - edge_reach_ + fraction);
    depth_ = static_cast<float>(depth);
    if (std::abs(delay_us_) <= kLargestDelayUs) return true;
  }

  delay_us_ = 0;
  depth_ = static_cast<float>(levels.sync_codes());
  std::ranges::fill(blanking_, levels.blanking);
  return false;
}

}  // namespace atv::sis
