// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/waveform_beam.h"

#include <cmath>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// Straight lines between this many points a microsecond miss a subcarrier's peaks by under 3 %.
constexpr double kPointsPerUs = 56;
constexpr double kColumnDwell = 1 << 28;
constexpr double kLowPassMhz = 1.5;
// In a field sweep, points are spread over a column's width, or lines would beat with columns.
constexpr std::array kScatter{-0.44F, 0.06F, -0.19F, 0.31F, -0.31F, 0.19F, -0.06F, 0.44F};

Kernel display_kernel(const ScopeLayout& layout) {
  const double samples_per_us = layout.format.samples_per_us();
  if (!layout.options.low_pass) return lowpass_kernel(0.5, 6, 4);
  return lowpass_kernel(kLowPassMhz / samples_per_us, 0.55 * samples_per_us, 6);
}

double points_per_us(const RasterFormat& format) {
  return std::max(kPointsPerUs, 2 * format.samples_per_us());
}

}  // namespace

WaveformBeam::WaveformBeam(const ScopeLayout& layout)
    : layout_(layout),
      changes_(static_cast<std::size_t>(layout.plot_width) * (layout.plot_height + 1)) {
  if (layout.options.sweep == Sweep::kLine || layout.options.sweep == Sweep::kTwoLine) {
    plan_line_sweep();
  } else {
    plan_field_sweep();
  }
}

void WaveformBeam::make_filter(double from_us, double step_us, int points) {
  const RasterFormat& format = layout_.format;
  const Kernel kernel = display_kernel(layout_);
  const int margin = static_cast<int>(kernel.half_width) + 2;
  const double first = format.column_at(from_us);
  const double step = step_us * format.samples_per_us();
  first_column_ = static_cast<int>(std::floor(first)) - margin;
  const int samples = static_cast<int>(points * step) + 2 * margin + 2;

  filter_ = LineFilter(samples, Grid{points, first - first_column_, step}, kernel);
  samples_ = FloatRows(samples, LineFilter::kRowGroup);
  heights_ = FloatRows(points, LineFilter::kRowGroup);
  step_x_ = step_us / layout_.span_us * layout_.plot_width;

  spans_ = Spans(points);
  step_columns_.reserve(points);
  for (int n = 0; n < points; ++n) step_offsets_.push_back(static_cast<float>(n * step_x_));
}

// Every column gets the same number of points, or the trace would be striped.
void WaveformBeam::plan_line_sweep() {
  const double column_us = layout_.span_us / layout_.plot_width;
  const int per_column = static_cast<int>(std::ceil(column_us * points_per_us(layout_.format)));
  make_filter(layout_.from_us, column_us / per_column, per_column * layout_.plot_width + 1);

  const int lines_apart =
      layout_.options.sweep == Sweep::kTwoLine && layout_.options.line == 0 ? 2 : 1;
  for (int line = 1; line <= layout_.format.lines(); line += lines_apart) {
    if (layout_.shows(line)) strokes_.push_back({line, 0});
  }
  points_per_column_ = per_column * std::max<double>(1, strokes_.size());
}

// One field's sweep starts twice in a frame, unless a line is selected: then only in its field.
void WaveformBeam::plan_field_sweep() {
  const RasterFormat& format = layout_.format;
  const ScopeOptions& options = layout_.options;
  const double column_us = layout_.span_us / layout_.plot_width;
  const int steps = static_cast<int>(format.line_us() * points_per_us(format));
  make_filter(0, format.line_us() / steps, steps + 1);

  for (std::size_t n = 0; n < step_offsets_.size(); ++n) {
    step_offsets_[n] += kScatter[n % kScatter.size()];
  }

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
  points_per_column_ = sweeps * std::max(1.0, 1 / step_x_);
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

// The column of each step that lies on the plot, and the first such step.
int WaveformBeam::place_steps(double first_x) noexcept {
  const int columns = layout_.plot_width;
  const double middle_x = first_x + step_x_ / 2;
  const int first = std::max(0, static_cast<int>(std::ceil(-middle_x / step_x_)));
  const int end = static_cast<int>(
      std::min<double>(heights_.view().width - 1, (columns - middle_x) / step_x_ + 0.5));
  step_columns_.resize(std::max(0, end - first));

  const auto start_x = static_cast<float>(middle_x + first * step_x_);
  for (int n = 0; n < end - first; ++n) {
    step_columns_[n] = start_x + step_offsets_[n];
  }
  return first;
}

void WaveformBeam::trace(std::span<const float> heights, double first_x) noexcept {
  const int first = place_steps(first_x);
  const int count = static_cast<int>(step_columns_.size());
  if (count == 0) return;
  const SpanShape shape{.columns = layout_.plot_width,
                        .rows = layout_.plot_height,
                        .step_dwell = static_cast<float>(kColumnDwell / points_per_column_)};
  make_spans(heights.subspan(first, count + 1), step_columns_, shape, spans_);

  for (int n = 0; n < count; ++n) {
    Change& top = changes_[spans_.top_cell[n]];
    top = {top.whole + spans_.dwell[n], top.later + spans_.top_later[n]};
    Change& foot = changes_[spans_.foot_cell[n]];
    foot = {foot.whole - spans_.dwell[n], foot.later - spans_.foot_later[n]};
  }
}

void WaveformBeam::draw(ConstRasterView raster, Plane<float> dwell) noexcept {
  std::ranges::fill(changes_, Change{});
  for (int first = 0; first < std::ssize(strokes_); first += LineFilter::kRowGroup) {
    const int count = std::min<int>(LineFilter::kRowGroup, std::ssize(strokes_) - first);
    for (int n = 0; n < count; ++n) load(raster, strokes_[first + n].line, samples_.row(n));
    filter_.apply(samples_.rows(0, count), heights_.rows(0, count));
    for (int n = 0; n < count; ++n) trace(heights_.row(n), strokes_[first + n].first_x);
  }

  for (int y = 0; y < dwell.height; ++y) std::ranges::fill(dwell.row(y), 0.0F);
  const int columns = layout_.plot_width;
  for (int y = 0; y < layout_.plot_height; ++y) {
    const Change* sums = &changes_[y * columns];
    Change* next = &changes_[(y + 1) * columns];
    float* out = &dwell.row(layout_.top + y)[layout_.left];
    for (int x = 0; x < columns; ++x) {
      out[x] =
          static_cast<float>(sums[x].whole - sums[x].later) * static_cast<float>(1 / kColumnDwell);
      next[x].whole += sums[x].whole;
    }
  }
}

}  // namespace atv
