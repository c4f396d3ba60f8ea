// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/waveform_beam.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace atv {
namespace {

// With six straight steps in each, this many runs miss a subcarrier's peaks by under 3 %.
constexpr double kRunsPerUs = 56.0 / 6;
// Their heights must also come faster than the samples, for WaveformPlot to interpolate them.
constexpr double kRunsPerSample = 0.575;
// A field sweep's columns do not all get the same number of runs, so each needs many.
constexpr double kFieldRunsPerColumn = 16, kMostFieldRunsPerUs = 56;
constexpr int kRowsFilteredAtOnce = 8;
// A line sweep's strokes all share their columns, and are traced together. A field sweep's do not.
constexpr int kFieldStrokesAtOnce = 64;
constexpr int kMiddleCode = 32768;
constexpr double kHeightsPerCode = 0.5;  // Which leaves room for any overshoot.
constexpr double kMostColumnTime = 1 << 28;
constexpr double kLowPassMhz = 1.5;
// In a field sweep, runs are spread over a column's width, or lines would beat with columns.
constexpr std::array kScatter{-0.44F, 0.06F, -0.19F, 0.31F, -0.31F, 0.19F, -0.06F, 0.44F};

Kernel display_kernel(const ScopeLayout& layout) {
  const double samples_per_us = layout.format.samples_per_us();
  if (!layout.options.low_pass) return lowpass_kernel(0.5, 6, 4);
  return lowpass_kernel(kLowPassMhz / samples_per_us, 0.55 * samples_per_us, 6);
}

double runs_per_us(const RasterFormat& format) {
  return std::max(kRunsPerUs, kRunsPerSample * format.samples_per_us());
}

}  // namespace

WaveformBeam::WaveformBeam(const ScopeLayout& layout)
    : layout_(layout), plot_(layout.plot_width, layout.plot_height) {
  if (layout.options.sweep == Sweep::kLine || layout.options.sweep == Sweep::kTwoLine) {
    plan_line_sweep();
  } else {
    plan_field_sweep();
  }
}

void WaveformBeam::make_filter(double from_us, double run_us, int runs, int strokes_at_once) {
  const RasterFormat& format = layout_.format;
  const Kernel kernel = display_kernel(layout_);
  const int margin = static_cast<int>(kernel.half_width) + 2;
  const double step = run_us / 2 * format.samples_per_us();
  const double first = format.column_at(from_us) - WaveformPlot::kHeightsBefore * step;
  const auto heights_of = [](int count) {
    return WaveformPlot::kHeightsBefore + 2 * count + 1 + WaveformPlot::kHeightsAfter;
  };
  first_column_ = static_cast<int>(std::floor(first)) - margin;
  const int heights = std::max(heights_of(runs), Int16Filter::kLeastColumns);
  const int samples = static_cast<int>(heights * step) + 2 * margin + 2;

  const Grid grid{heights, first - first_column_, step};
  const std::array input{
      Int16Filter::Input{samples, taps_on_grid(samples, grid, kernel, kHeightsPerCode)}};
  filter_ = Int16Filter(input, {std::vector<double>(heights), INT16_MIN, INT16_MAX});
  samples_ = Int16Rows(samples, kRowsFilteredAtOnce);

  // The runs that fill the last vector lie far off the plot.
  run_x_.resize((runs + kMaxFloatLanes - 1) / kMaxFloatLanes * kMaxFloatLanes, -1e9F);
  const double run_columns = run_us / layout_.span_us * layout_.plot_width;
  for (int run = 0; run < runs; ++run) run_x_[run] = static_cast<float>((run + 0.5) * run_columns);
  heights_ = Int16Rows(heights_of(static_cast<int>(run_x_.size())), strokes_at_once);
}

// Every column gets the same number of runs, or the trace would be striped.
void WaveformBeam::plan_line_sweep() {
  const double column_us = layout_.span_us / layout_.plot_width;
  const int per_column = static_cast<int>(std::ceil(column_us * runs_per_us(layout_.format)));
  make_filter(layout_.from_us, column_us / per_column, per_column * layout_.plot_width,
              layout_.format.lines());

  const int lines_apart =
      layout_.options.sweep == Sweep::kTwoLine && layout_.options.line == 0 ? 2 : 1;
  for (int line = 1; line <= layout_.format.lines(); line += lines_apart) {
    if (layout_.shows(line)) stroke_lines_.push_back(line);
  }
  stroke_x_.resize(stroke_lines_.size());
  runs_per_column_ = per_column * std::max<double>(1, stroke_lines_.size());
}

// One field's sweep starts twice in a frame, unless a line is selected: then only in its field.
void WaveformBeam::plan_field_sweep() {
  const RasterFormat& format = layout_.format;
  const ScopeOptions& options = layout_.options;
  const double column_us = layout_.span_us / layout_.plot_width;
  const double wanted_per_us = std::min(kFieldRunsPerColumn / column_us, kMostFieldRunsPerUs);
  const int runs =
      static_cast<int>(format.line_us() * std::max(runs_per_us(format), wanted_per_us));
  const double run_us = format.line_us() / runs;
  make_filter(0, run_us, runs, kFieldStrokesAtOnce);
  for (int run = 0; run < runs; ++run) run_x_[run] += kScatter[run % kScatter.size()];

  int sweeps = 0;
  for (int field = 0; field < (options.sweep == Sweep::kField ? 2 : 1); ++field) {
    const bool selects_second = options.line >= format.scan->second_field_line;
    if (options.sweep == Sweep::kField && options.line != 0 && selects_second != (field == 1))
      continue;
    ++sweeps;
    for (int index = -format.lines(); index < 2 * format.lines(); ++index) {
      const double us = (index - field * format.lines() / 2.0) * format.line_us() - layout_.from_us;
      if (us + format.line_us() < 0 || us > layout_.span_us) continue;
      stroke_lines_.push_back((index + format.lines()) % format.lines() + 1);
      stroke_x_.push_back(static_cast<float>(us / column_us));
    }
  }
  runs_per_column_ = sweeps * std::max(1.0, column_us / run_us);
}

// The frame's own other end stands in for the frames before and after it.
void WaveformBeam::load(ConstRasterView raster, int line,
                        std::span<std::int16_t> row) const noexcept {
  int at = (line - 1 + raster.height) * raster.width + first_column_;
  while (!row.empty()) {
    const auto rest = raster.row(at / raster.width % raster.height).subspan(at % raster.width);
    const auto part = rest.first(std::min(rest.size(), row.size()));
    std::ranges::transform(part, row.begin(), [](std::uint16_t code) {
      return static_cast<std::int16_t>(code - kMiddleCode);
    });
    row = row.subspan(part.size());
    at += static_cast<int>(part.size());
  }
}

void WaveformBeam::draw(ConstRasterView raster, Plane<float> dwell) noexcept {
  const double run_time = std::min(kMostColumnTime / runs_per_column_, kLongestMoveTime);
  const Levels& levels = layout_.format.levels();
  const double middle_mv = (kMiddleCode - levels.blanking) / levels.codes_per_mv();
  const auto zero_row = static_cast<float>(layout_.y_of_mv(middle_mv) - layout_.top);
  const auto rows_per_unit =
      static_cast<float>(-layout_.pixels_per_mv / levels.codes_per_mv() / kHeightsPerCode);

  const int strokes_at_once = heights_.view().height;
  for (int first = 0; first < std::ssize(stroke_lines_); first += strokes_at_once) {
    const int count = std::min<int>(strokes_at_once, std::ssize(stroke_lines_) - first);
    for (int group = 0; group < count; group += kRowsFilteredAtOnce) {
      const int rows = std::min(kRowsFilteredAtOnce, count - group);
      for (int n = 0; n < rows; ++n)
        load(raster, stroke_lines_[first + group + n], samples_.row(n));
      filter_.apply({samples_.rows(0, rows)}, heights_.rows(group, rows));
    }
    plot_.trace(
        {heights_.rows(0, count), zero_row, rows_per_unit, std::span(stroke_x_).subspan(first)},
        run_x_, static_cast<float>(run_time));
  }
  plot_.read_out(static_cast<float>(1 / (run_time * runs_per_column_)),
                 {&dwell.row(layout_.top)[layout_.left], dwell.stride, layout_.plot_width,
                  layout_.plot_height});
}

}  // namespace atv
