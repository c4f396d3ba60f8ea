// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/slicer.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "core/dsp/row_kernels.h"

namespace atv::vbi {
namespace {

constexpr float kLeastHeight = 0.1F;  // Of white.
constexpr double kOverrunUs = 8;  // The latest and slowest code ends before this, past the line.
constexpr int kTimingRounds = 3;

// A cell's mean, between 0 and 1.
float ideal_level(const Cell& cell, bool high) {
  const float swing = cell.sine ? std::numbers::inv_pi_v<float> : 0.5F;
  return high ? 0.5F + swing : 0.5F - swing;
}

}  // namespace

LineSums::LineSums(const RasterFormat& format)
    : format_(format),
      sums_(format.width + static_cast<int>(kOverrunUs * format.samples_per_us())),
      last_place_(sums_.size() - 2) {}

void LineSums::load(std::span<const std::uint16_t> line, double blanking_codes) noexcept {
  const int blanking = static_cast<int>(blanking_codes);
  const float scale = 1 / format_.levels().white_codes();
  float* out = sums_.data() + 1;
  int sum = 0;
  for (const std::uint16_t code : line) *out++ = scale * (sum += code - blanking);
  std::fill(out, sums_.data() + sums_.size(), scale * sum);
}

bool LineSums::is_active() const noexcept {
  const int step = static_cast<int>(0.55 * format_.samples_per_us());
  const int end = format_.first_column_from(40);
  float least = HUGE_VALF, most = -HUGE_VALF;
  for (int x = format_.first_column_from(8.5); x < end; x += step) {
    least = std::min(least, sums_[x + step] - sums_[x]);
    most = std::max(most, sums_[x + step] - sums_[x]);
  }
  return most - least > 0.7F * kLeastHeight * step;
}

Slicer::Slicer(const RasterFormat& format, LineCode code)
    : code_(std::move(code)),
      first_start_(format.first_column_from(code_.start_us - code_.early_us)),
      scores_(format.first_column_from(code_.start_us + code_.late_us) - first_start_),
      means_(code_.cells.size()),
      ideal_(code_.cells.size()) {
  for (const Cell& cell : code_.cells) {
    const int index = static_cast<int>(bounds_.size());
    bounds_.push_back(cell.start_us * format.samples_per_us());
    all_cells_.push_back(index);
    if (cell.bit >= 0) continue;
    fixed_cells_.push_back(index);
    ideal_[index] = ideal_level(cell, cell.high);
  }
  bounds_.push_back(code_.cells.back().end_us * format.samples_per_us());
  half_window_ = (bounds_[1] - bounds_[0]) / 2;

  // From one pace to the next, the last fixed cell of the code proper moves by 0.4 of a cell.
  const float reach = bounds_[fixed_cells_[fixed_cells_.size() - 2] + 1] - bounds_[0];
  const float step = 0.8F * half_window_ / reach;
  const int steps = static_cast<int>(std::lround(code_.rate_tolerance / step));
  for (int n = -steps; n <= steps; ++n) probes_.push_back(make_probe(1 + n * step));
}

// Scaled to give the height of the code.
Slicer::Probe Slicer::make_probe(float pace) const {
  // The closing blank lies too far from the rest to be found at a rough pace.
  const auto cells = std::span(fixed_cells_).first(fixed_cells_.size() - 1);
  float mean = 0, energy = 0;
  for (const int cell : cells) mean += ideal_[cell] / cells.size();
  for (const int cell : cells) energy += (ideal_[cell] - mean) * (ideal_[cell] - mean);

  Probe probe{pace};
  for (const int cell : cells) {
    const int from = static_cast<int>(std::lround(pace * bounds_[cell]));
    const int to = static_cast<int>(std::lround(pace * bounds_[cell + 1]));
    const float weight = (ideal_[cell] - mean) / energy / (to - from);
    if (probe.terms.empty() || probe.terms.back().first != from) probe.terms.emplace_back(from, 0);
    probe.terms.back().second -= weight;
    probe.terms.emplace_back(to, weight);
  }
  return probe;
}

std::optional<Slicer::Timing> Slicer::search(const LineSums& line) noexcept {
  std::optional<Timing> best;
  float best_score = 0.6F * kLeastHeight;
  for (const Probe& probe : probes_) {
    const float score = sparse_filter(line.data() + first_start_, probe.terms, scores_);
    if (score <= best_score) continue;
    best_score = score;
    const auto peak = std::ranges::find(scores_, score) - scores_.begin();
    best = {static_cast<float>(first_start_ + peak), probe.pace};
  }
  return best;
}

void Slicer::measure(const LineSums& line, Timing timing) noexcept {
  float before = line.until(timing.start + timing.pace * bounds_[0]);
  for (const int cell : all_cells_) {
    const float after = line.until(timing.start + timing.pace * bounds_[cell + 1]);
    means_[cell] = (after - before) / (timing.pace * (bounds_[cell + 1] - bounds_[cell]));
    before = after;
  }
}

void Slicer::decide(Slice& slice) noexcept {
  const float threshold = low_ + height_ / 2;
  const float scale = 2.0F * code_.bits / (height_ * (all_cells_.size() - fixed_cells_.size()));
  slice.margins.fill(0);
  for (const int n : all_cells_) {
    const Cell& cell = code_.cells[n];
    if (cell.bit >= 0)
      slice.margins[cell.bit] += (cell.high ? scale : -scale) * (means_[n] - threshold);
  }
  for (const int n : all_cells_) {
    const Cell& cell = code_.cells[n];
    if (cell.bit >= 0) ideal_[n] = (slice.margins[cell.bit] > 0) == cell.high ? 1 : 0;
  }
}

// Least squares: means = low + height * ideal.
void Slicer::fit_levels(std::span<const int> cells) noexcept {
  float x = 0, y = 0, xx = 0, xy = 0;
  for (const int n : cells) {
    x += ideal_[n];
    y += means_[n];
    xx += ideal_[n] * ideal_[n];
    xy += ideal_[n] * means_[n];
  }
  const float count = cells.size();
  height_ = (count * xy - x * y) / (count * xx - x * x);
  low_ = (y - height_ * x) / count;
}

// The rms, as a share of the height.
float Slicer::misfit(std::span<const int> cells) const noexcept {
  float sum = 0;
  for (const int n : cells) {
    const float error = means_[n] - low_ - height_ * ideal_[n];
    sum += error * error;
  }
  return std::sqrt(sum / cells.size()) / height_;
}

// The mean about each transition says how late it is. A straight line through those gives the start
// and the pace.
Slicer::Timing Slicer::retime(const LineSums& line, Timing timing) const noexcept {
  const float threshold = low_ + height_ / 2;
  const float scale = 2 * half_window_ / height_;
  float count = 0, x = 0, y = 0, xx = 0, xy = 0;
  for (std::size_t n = 1; n < ideal_.size(); ++n) {
    const bool rises = ideal_[n] > 0.5F;
    if (rises == (ideal_[n - 1] > 0.5F)) continue;
    const float place = timing.start + timing.pace * bounds_[n];
    const float excess = line.mean(place - half_window_, place + half_window_) - threshold;
    const float late = std::clamp((rises ? -scale : scale) * excess, -half_window_, half_window_);
    count += 1;
    x += bounds_[n];
    y += late;
    xx += bounds_[n] * bounds_[n];
    xy += bounds_[n] * late;
  }
  // Transitions that lie close together say little of the pace.
  const float caution = 100 * half_window_ * half_window_;
  const float slope = (xy - x * y / count) / (xx - x * x / count + caution);
  return {timing.start + (y - slope * x) / count, timing.pace + slope};
}

std::optional<Slice> Slicer::read(const LineSums& line, bool known) noexcept {
  auto timing = search(line);
  if (!timing) return std::nullopt;
  const float least_eye = known ? code_.eye_to_keep : code_.eye_to_find;

  Slice slice;
  measure(line, *timing);
  fit_levels(std::span(fixed_cells_).first(fixed_cells_.size() - 1));
  for (int round = 0; round < kTimingRounds; ++round) {
    if (height_ < kLeastHeight / 2) return std::nullopt;
    decide(slice);
    fit_levels(all_cells_);
    if (height_ < kLeastHeight / 2 || misfit(fixed_cells_) > 0.45F) return std::nullopt;
    const Timing before = std::exchange(*timing, retime(line, *timing));
    measure(line, *timing);
    const float moved = std::abs(timing->start - before.start) +
                        std::abs(timing->pace - before.pace) * bounds_.back();
    if (moved < 0.25F * half_window_) break;
  }
  fit_levels(all_cells_);
  if (height_ < kLeastHeight || std::abs(low_) > 0.15F + height_ / 4) return std::nullopt;
  decide(slice);

  slice.eye = 1 / std::max({misfit(all_cells_), misfit(fixed_cells_), 1e-3F});
  if (slice.eye < least_eye) return std::nullopt;
  for (int n = 0; n < code_.bits; ++n) {
    slice.bits[n] = slice.margins[n] > 0;
    slice.margins[n] = std::abs(slice.margins[n]);
  }
  return slice;
}

}  // namespace atv::vbi
