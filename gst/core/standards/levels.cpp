// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/levels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/sync.h"

namespace atv {
namespace {

constexpr int kSampledLines = 61;
constexpr double kPorchMarginUs = 0.45;  // Room for a displaced 0H and for the edges.
constexpr double kEdgeSearchUs = 0.5;

int sampled_line(const Scan& scan, int index) {
  return scan.line_of_row((index + 1) * (scan.picture_rows - 2) / (kSampledLines + 1));
}

// Where the leading edge of a line's sync crosses half its depth, in columns.
std::optional<double> find_leading_edge(const RasterFormat& format, ConstRasterView raster,
                                        int line) {
  const auto before = raster.line(line - 1);
  const auto samples = raster.line(line);
  const auto at = [&](int x) -> double { return x < 0 ? before[format.width + x] : samples[x]; };

  const int reach = static_cast<int>(std::ceil(kEdgeSearchUs * format.samples_per_us()));
  const double porch = mean_level(before.subspan(format.width - 2 * reach, reach));

  // Sound pulses soon follow the edge, so the foot of the edge stands for sync bottom.
  double bottom = porch;
  for (int x = -reach; x <= reach + 2; ++x) bottom = std::min(bottom, at(x));
  const double nominal_depth = format.levels().sync_codes();
  if (porch - bottom < nominal_depth / 5) return std::nullopt;

  const double half = (porch + bottom) / 2;
  for (int x = -reach; x < reach; ++x) {
    if (at(x) >= half && at(x + 1) < half) return x + (at(x) - half) / (at(x) - at(x + 1));
  }
  return std::nullopt;
}

double level_between(const RasterFormat& format, std::span<const std::uint16_t> line,
                     double from_us, double to_us) {
  const int first = format.first_column_from(from_us);
  return mean_level(line.subspan(first, format.first_column_from(to_us) - first));
}

// The levels before a pulse, in it, and after it, in codes.
struct PulseLevels {
  double before = 0, bottom = 0, after = 0;

  // Whether both sides are above the bottom, and the lower by this share of the higher.
  bool is_even(double share) const {
    const auto [lower, higher] = std::minmax({before - bottom, after - bottom});
    return lower > 4 && lower > share * higher;
  }
};

}  // namespace

PorchMeter::PorchMeter(const RasterFormat& format)
    : scan_(format.scan), first_column_(format.first_column_from(scan_->sync_us + kPorchMarginUs)) {
  const int columns =
      format.first_column_from(scan_->blanking_end_us - kPorchMarginUs) - first_column_;
  const double middle = (columns - 1) / 2.0;
  const double half_duration = (columns + 1) / 2.0;
  std::vector<double> window;
  window.reserve(columns);
  for (int x = 0; x < columns; ++x) window.push_back(sine_squared_pulse(x - middle, half_duration));

  // The window alone lets a little of the burst's edges through.
  for (const double phase : {0.0, std::numbers::pi / 2}) {
    if (format.colour == nullptr) break;
    std::vector<double> burst;
    for (int x = first_column_; x < first_column_ + columns; ++x) {
      burst.push_back(burst_gate(format, format.time_us(x)) *
                      std::sin(subcarrier_angle(format, x) + phase));
    }
    const double leak = std::inner_product(burst.begin(), burst.end(), window.begin(), 0.0) /
                        std::inner_product(burst.begin(), burst.end(), burst.begin(), 0.0);
    for (int x = 0; x < columns; ++x) window[x] -= leak * burst[x];
  }

  const double sum = std::accumulate(window.begin(), window.end(), 0.0);
  for (const double weight : window) weights_.push_back(static_cast<float>(weight / sum));
  // Zeros fill the last vectors.
  weights_.resize((columns + kMaxFloatLanes - 1) / kMaxFloatLanes * kMaxFloatLanes);
}

double PorchMeter::level(std::span<const std::uint16_t> line) const noexcept {
  return inner_product(weights_, &line[first_column_]);
}

double PorchMeter::frame_level(ConstRasterView raster) const noexcept {
  std::array<double, kSampledLines> levels;
  for (int n = 0; n < kSampledLines; ++n) levels[n] = level(raster.line(sampled_line(*scan_, n)));
  return median(levels);
}

std::optional<double> measure_sync_delay(const RasterFormat& format,
                                         ConstRasterView raster) noexcept {
  std::array<double, kSampledLines> edges;
  int found = 0;
  for (int n = 0; n < kSampledLines; ++n) {
    const auto column = find_leading_edge(format, raster, sampled_line(*format.scan, n));
    if (column) edges[found++] = *column;
  }
  if (found <= kSampledLines / 2) return std::nullopt;
  return median(std::span(edges).first(found)) - format.column_at(0);
}

bool has_syncs(const RasterFormat& format, ConstRasterView raster) noexcept {
  const double line_us = format.line_us();
  const auto mean_where = [&](Pulse pulse, int line_step, double from_us, double to_us) {
    double sum = 0, count = 0;
    for (int line = 2; line <= format.lines(); ++line) {
      const PulseRun run = format.scan->pulses(line);
      if (run.at_start != pulse || (pulse != Pulse::kSync && run.at_half != pulse)) continue;
      sum += level_between(format, raster.line(line + line_step), from_us, to_us);
      ++count;
    }
    return sum / count;
  };
  const auto front_porch = [&](Pulse pulse) {
    return mean_where(pulse, -1, line_us - 1.1, line_us - 0.5);
  };
  const PulseLevels broad{front_porch(Pulse::kBroad), mean_where(Pulse::kBroad, 0, 8, 24),
                          mean_where(Pulse::kBroad, 0, line_us / 2 - 3.7, line_us / 2 - 1)};
  if (!broad.is_even(0.5)) return false;
  // Sound pulses fill the line syncs, and a small coupling capacitor tilts the field syncs. A
  // picture hardly ever passes two of the three tests.
  const PulseLevels down_the_field{broad.before, broad.bottom,
                                   mean_where(Pulse::kEqualising, 0, 8, 24)};
  return down_the_field.is_even(0.5) ||
         PulseLevels{front_porch(Pulse::kSync), mean_where(Pulse::kSync, 0, 0.6, 4.1),
                     mean_where(Pulse::kSync, 0, 5.5, 8.5)}
             .is_even(0.5);
}

}  // namespace atv
