// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/waveform_beam.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// With six straight steps in each, this many runs miss a subcarrier's peaks by under 3 %.
constexpr double kRunsPerUs = 56.0 / 6;
// Their heights must also come faster than the samples, for WaveformPlot to interpolate them.
constexpr double kRunsPerSample = 0.575;
// A field sweep's columns do not all get the same number of runs, so each needs many.
constexpr double kFieldRunsPerColumn = 16, kMostFieldRunsPerUs = 56;
constexpr int kStrokesAtOnce = 8 * LineFilter::kRowGroup;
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

void WaveformBeam::make_filter(double from_us, double run_us, int runs) {
  const RasterFormat& format = layout_.format;
  const Kernel kernel = display_kernel(layout_);
  const int margin = static_cast<int>(kernel.half_width) + 2;
  const double step = run_us / 2 * format.samples_per_us();
  const double first = format.column_at(from_us) - WaveformPlot::kHeightsBefore * step;
  const auto heights_of = [](int count) {
    return WaveformPlot::kHeightsBefore + 2 * count + 1 + WaveformPlot::kHeightsAfter;
  };
  first_column_ = static_cast<int>(std::floor(first)) - margin;
  const int samples = static_cast<int>(heights_of(runs) * step) + 2 * margin + 2;

  filter_ = LineFilter(samples, Grid{heights_of(runs), first - first_column_, step}, kernel);
  samples_ = FloatRows(samples, LineFilter::kRowGroup);

  // The runs that fill the last vector lie far off the plot.
  run_x_.resize((runs + kMaxFloatLanes - 1) / kMaxFloatLanes * kMaxFloatLanes, -1e9F);
  const double run_columns = run_us / layout_.span_us * layout_.plot_width;
  for (int run = 0; run < runs; ++run) run_x_[run] = static_cast<float>((run + 0.5) * run_columns);
  heights_ = FloatRows(heights_of(static_cast<int>(run_x_.size())), kStrokesAtOnce);
}

// Every column gets the same number of runs, or the trace would be striped.
void WaveformBeam::plan_line_sweep() {
  const double column_us = layout_.span_us / layout_.plot_width;
  const int per_column = static_cast<int>(std::ceil(column_us * runs_per_us(layout_.format)));
  make_filter(layout_.from_us, column_us / per_column, per_column * layout_.plot_width);

  const int lines_apart =
      layout_.options.sweep == Sweep::kTwoLine && layout_.options.line == 0 ? 2 : 1;
  for (int line = 1; line <= layout_.format.lines(); line += lines_apart) {
    if (layout_.shows(line)) strokes_.push_back({line, 0});
  }
  runs_per_column_ = per_column * std::max<double>(1, strokes_.size());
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
  make_filter(0, run_us, runs);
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
      strokes_.push_back({(index + format.lines()) % format.lines() + 1, us / column_us});
    }
  }
  runs_per_column_ = sweeps * std::max(1.0, column_us / run_us);
}

// The frame's own other end stands in for the frames before and after it.
void WaveformBeam::load(ConstRasterView raster, int line, std::span<float> row) const noexcept {
  const Levels& levels = layout_.format.levels();
  const auto gain = static_cast<float>(-layout_.pixels_per_mv / levels.codes_per_mv());
  const auto offset = static_cast<float>(layout_.y_of_mv(0) - layout_.top - gain * levels.blanking);

  int at = (line - 1 + raster.height) * raster.width + first_column_;
  while (!row.empty()) {
    const auto rest = raster.row(at / raster.width % raster.height).subspan(at % raster.width);
    const auto part = rest.first(std::min(rest.size(), row.size()));
    to_floats(part, gain, offset, row);
    row = row.subspan(part.size());
    at += static_cast<int>(part.size());
  }
}

void WaveformBeam::draw(ConstRasterView raster, Plane<float> dwell) noexcept {
  const double run_time = std::min(kMostColumnTime / runs_per_column_, kLongestMoveTime);
  for (int first = 0; first < std::ssize(strokes_); first += kStrokesAtOnce) {
    const int count = std::min<int>(kStrokesAtOnce, std::ssize(strokes_) - first);
    std::array<float, kStrokesAtOnce> stroke_x{};
    for (int group = 0; group < count; group += LineFilter::kRowGroup) {
      const int rows = std::min(LineFilter::kRowGroup, count - group);
      for (int n = 0; n < rows; ++n) {
        const Stroke& stroke = strokes_[first + group + n];
        load(raster, stroke.line, samples_.row(n));
        stroke_x[group + n] = static_cast<float>(stroke.first_x);
      }
      filter_.apply(samples_.rows(0, rows), heights_.rows(group, rows));
    }
    plot_.trace(heights_.rows(0, count), stroke_x, run_x_, static_cast<float>(run_time));
  }
  plot_.read_out(static_cast<float>(1 / (run_time * runs_per_column_)),
                 {&dwell.row(layout_.top)[layout_.left], dwell.stride, layout_.plot_width,
                  layout_.plot_height});
}

}  // namespace atv
