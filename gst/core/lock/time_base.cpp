// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/time_base.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/dsp/statistics.h"

namespace atv {
namespace {

// The edge is read at these points, of which the first lies on the front porch.
constexpr int kEdgePoints = 16;
constexpr int kPointOfEdge = 9;
constexpr int kPointBeforeEdge = 2 * kPointOfEdge - (kEdgePoints - 1);
constexpr double kPointUs = 0.06;
constexpr double kDeepestFall = 1.3;  // In sync depths. More is a spike.

// A line whose length is this far off has a step in it, not a change of speed: the first if the
// others are steady, and the second however they jitter.
constexpr double kLeastStepUs = 0.2;
constexpr double kSureStepUs = 0.8;
constexpr double kStepDeviations = 6;  // Farther from its neighbours than noise could put an edge.
constexpr int kLongestBridge = 16;

// Lines on each side that an edge is averaged over. The wider spans are for noisy signals.
constexpr std::array kEdgeLines{6, 24, 96};
constexpr double kNoisyEdgeNs = 15;
constexpr int kLengthLines = 12;

}  // namespace

TimeBase::TimeBase(const Capture& capture, const LineTracker& lines, DropoutTest has_dropout)
    : capture_(capture),
      lines_(lines),
      has_dropout_(std::move(has_dropout)),
      level_control_(capture),
      subcarrier_(capture.rate_hz()),
      edges_(kMaxMeasuredLines),
      bursts_(kMaxMeasuredLines),
      places_(kMaxMeasuredLines),
      smoothed_(kMaxMeasuredLines),
      bands_(kMaxMeasuredLines) {
  values_.reserve(kMaxMeasuredLines);
}

MeasuredLines TimeBase::measured() noexcept {
  return {lines_, first_, std::span(bursts_).first(count_), std::span(places_).first(count_)};
}

const LinePlace& TimeBase::operator[](std::int64_t line) const {
  return places_[std::clamp<std::int64_t>(line - first_, 0, count_ - 1)];
}

bool TimeBase::has_dropout(int index, double from_us, double to_us) const noexcept {
  const double edge = lines_[first_ + index].edge_cell * capture_.samples_per_cell();
  const double per_us = 1e-6 * capture_.rate_hz();
  return has_dropout_ && has_dropout_(edge + from_us * per_us, edge + to_us * per_us);
}

void TimeBase::read_edge(int index, Capture::Scratch& scratch) noexcept {
  const TrackedLine& line = lines_[first_ + index];
  LinePlace& place = places_[index];
  place.start = line.edge_cell * capture_.samples_per_cell();
  edges_[index] = {.found = line.found && !line.edge_is_hidden && !place.in_outage &&
                            !has_dropout(index, -1, 0.5)};
  const double noise = levels().noise;
  if (!edges_[index].found || noise > kHeavyNoise) return;

  const double step = kPointUs * 1e-6 * capture_.rate_hz();
  std::array<float, kEdgePoints> points;
  capture_.resample(capture_.sync_filter(), place.start - kPointOfEdge * step, step, points,
                    scratch);
  const double scale = 1 / place.levels.depth;
  const auto depth = [&](int point) { return (place.levels.blanking - points[point]) * scale; };

  // An echo, undershoot or a squashed sync moves the levels on either side of the edge.
  const double fall = std::min(depth(kEdgePoints - 1) - depth(kPointBeforeEdge), kDeepestFall);
  const double own_half = depth(kPointBeforeEdge) + fall / 2;
  const bool is_spoilt = line.has_sound || place.sync_has_spike;
  const double half = 0.5 + (is_spoilt ? 0 : beyond_noise(own_half - 0.5, 0.02 + 2 * noise));

  int after = kPointOfEdge;
  while (after > 2 && depth(after - 1) > half) --after;
  while (after < kEdgePoints - 1 && depth(after) <= half) ++after;
  const double rise = depth(after) - depth(after - 1);
  edges_[index] = {depth(after) > half && depth(after - 1) <= half, depth(0), rise / step};
  if (edges_[index].found)
    place.start += (after - kPointOfEdge - (depth(after) - half) / rise) * step;
}

void TimeBase::find_usual_length() noexcept {
  values_.clear();
  for (int n = 1; n < count_; ++n) {
    if (edges_[n].found && edges_[n - 1].found) {
      values_.push_back(places_[n].start - places_[n - 1].start);
    }
  }
  const double samples_per_cell = capture_.samples_per_cell();
  usual_length_ =
      std::clamp(values_.empty() ? lines_.period_cells() * samples_per_cell : median(values_),
                 kShortestLineCells * samples_per_cell, kLongestLineCells * samples_per_cell);

  for (double& length : values_) length = std::abs(length - usual_length_);
  const double scatter = values_.empty() ? 0 : median(values_) / kMedianDeviation;
  const double samples_per_us = 1e-6 * capture_.rate_hz();
  step_samples_ = std::clamp(kStepDeviations * scatter, kLeastStepUs * samples_per_us,
                             kSureStepUs * samples_per_us);
}

// Lines without a sync are spread evenly between their neighbours.
void TimeBase::bridge_gaps() noexcept {
  int before = -1;
  for (int n = 0; n < count_; ++n) {
    if (!edges_[n].found) continue;
    const int span = n - before;
    if (before < 0 && n <= kLongestBridge) {
      for (int k = 0; k < n; ++k) places_[k].start = places_[n].start - (n - k) * usual_length_;
    } else if (before >= 0 && span > 1 && span <= kLongestBridge) {
      const double length = (places_[n].start - places_[before].start) / span;
      const bool even = std::abs(length - usual_length_) < 0.005 * usual_length_;
      for (int k = 1; k < span; ++k) {
        places_[before + k].start = places_[before].start + k * (even ? length : usual_length_);
      }
    }
    before = n;
  }
  if (before < 0 || count_ - before > kLongestBridge) return;
  for (int n = before + 1; n < count_; ++n) places_[n].start = places_[n - 1].start + usual_length_;
}

void TimeBase::measure_errors() noexcept {
  const double ns_per_sample = 1e9 / capture_.rate_hz();
  const double pace = (places_[count_ - 1].start - places_[0].start) / (count_ - 1);
  double earliest = 0;
  double latest = 0;
  double squares = 0;
  int changes = 0;
  for (int n = 1; n + 1 < count_; ++n) {
    if (!edges_[n - 1].found || !edges_[n].found || !edges_[n + 1].found) continue;
    const double late = places_[n].start - places_[0].start - n * pace;
    earliest = std::min(earliest, late);
    latest = std::max(latest, late);
    const double change = places_[n + 1].start - 2 * places_[n].start + places_[n - 1].start;
    if (std::abs(change) < std::min(2 * step_samples_, 1000 * kSureStepUs / ns_per_sample)) {
      squares += change * change;
      ++changes;
    }
  }
  errors_ = {.jitter_ns = std::sqrt(squares / (2 * std::max(changes, 1))) * ns_per_sample,
             .wow_ns = (latest - earliest) * ns_per_sample};
}

// The rms error, in samples, that noise gives to the time of an edge.
double TimeBase::edge_noise() noexcept {
  // No jitter can be told from so much noise.
  if (levels().noise > kHeavyNoise) return errors_.jitter_ns * 1e-9 * capture_.rate_hz();

  double squares = 0;
  double slopes = 0;
  int pairs = 0;
  for (int n = 1; n < count_; ++n) {
    if (!edges_[n].found || !edges_[n - 1].found) continue;
    const double change = edges_[n].front_porch - edges_[n - 1].front_porch;
    squares += std::min(change * change, 0.5);
    slopes += edges_[n].slope;
    ++pairs;
  }
  return pairs == 0 ? 0 : std::sqrt(squares / (2 * pairs)) * pairs / slopes;
}

// Splits the edges' times into bands, from quick to slow, and takes out as much of each as noise
// explains. The rest is real jitter or wow, which the whole line shares.
void TimeBase::smooth_edges(double noise) noexcept {
  if (noise <= 0) return;
  const double origin = places_[0].start;
  for (int n = 0; n < count_; ++n) smoothed_[n] = places_[n].start - origin - n * usual_length_;
  series_.load(count_,
               [&](int n) { return edges_[n].found ? std::optional(smoothed_[n]) : std::nullopt; });
  const bool heavy = levels().noise > kHeavyNoise;
  for (int n = 1; n < count_; ++n) {
    const bool steps = !heavy && std::abs(smoothed_[n] - smoothed_[n - 1]) > step_samples_;
    if (steps || lines_[first_ + n].jumped) series_.split_at(n);
  }

  double lines_before = 1;
  for (const int reach : kEdgeLines) {
    values_.clear();
    for (int n = 0; n < count_; ++n) {
      bands_[n] = series_.trend(n, reach).value_or(smoothed_[n]) - smoothed_[n];
      smoothed_[n] += bands_[n];
      if (edges_[n].found) values_.push_back(std::abs(bands_[n]));
    }
    if (values_.empty()) return;

    const bool quickest = reach == kEdgeLines[0];
    const double expected = (heavy ? 2 : 1) * noise / std::sqrt(lines_before);
    const double scatter = std::max(median(values_) / kMedianDeviation, expected);
    const double share = heavy && quickest ? 1 : expected * expected / (scatter * scatter);
    for (int n = 0; n < count_; ++n) {
      if ((heavy && quickest) || std::abs(bands_[n]) < kStepDeviations * scatter) {
        places_[n].start += share * bands_[n];
      }
    }
    if (noise < kNoisyEdgeNs * 1e-9 * capture_.rate_hz()) return;
    lines_before = 2 * reach + 1;
  }
}

// A line that is not stretched to meet the next one has the length of those around it.
void TimeBase::set_lengths(bool stretched) noexcept {
  const auto own_length = [&](int n) {
    const double length = n + 1 < count_ ? places_[n + 1].start - places_[n].start : 0;
    return std::abs(length - usual_length_) < step_samples_ ? std::optional(length) : std::nullopt;
  };
  series_.load(count_, own_length);
  for (int n = 0; n < count_; ++n) {
    places_[n].length = series_.mean(n, kLengthLines).value_or(usual_length_);
  }
  // One mean rests on just the two edges at its ends; a mean of means rests on them all.
  series_.load(count_, [&](int n) { return places_[n].length; });
  for (int n = 0; n < count_; ++n) {
    const auto own = stretched ? own_length(n) : std::nullopt;
    places_[n].length = own ? *own : series_.mean(n, kLengthLines).value_or(usual_length_);
  }
}

// Jitter usually stretches lines, but some sources only shift them.
void TimeBase::refine_by_bursts() noexcept {
  constexpr double kClearJitterNs = 20;
  bool stretched = true;
  if (errors_.jitter_ns > kClearJitterNs) {
    set_lengths(false);
    stretched = subcarrier_.lines_are_stretched(measured(), step_samples_);
    if (stretched) set_lengths(true);
  }
  subcarrier_.align_lines(measured());
  set_lengths(stretched);
}

void TimeBase::measure(const Job& job, WorkerPool& pool,
                       std::span<Capture::Scratch> scratch) noexcept {
  first_ = std::max<std::int64_t>(job.first - kMargin, 0);
  count_ =
      static_cast<int>(std::clamp<std::int64_t>(job.end + kMargin - first_, 2, kMaxMeasuredLines));

  pool.parallel_for(count_, [&](int index, int) {
    places_[index] = {};
    const bool has_burst = job.bursts != nullptr && !has_dropout(index, 5, 8);
    bursts_[index] = has_burst ? job.bursts->read(lines_[first_ + index]) : BurstReading{};
  });
  level_control_.measure(measured(), *job.signal.scan, job.gain_reference);
  pool.parallel_for(count_, [&](int index, int thread) { read_edge(index, scratch[thread]); });

  find_usual_length();
  bridge_gaps();
  measure_errors();
  const double noise = edge_noise();
  smooth_edges(noise);
  set_lengths(true);

  clock_ = job.bursts != nullptr && levels().burst > kWeakestBurst
               ? subcarrier_.find_clock(measured(), job.signal, noise, job.interlaced)
               : SubcarrierClock::kNone;
  if (clock_ == SubcarrierClock::kLines) refine_by_bursts();
  if (clock_ == SubcarrierClock::kCrystal) subcarrier_.renew_bursts(measured());
  // Stretching a line would twist a hue that nothing else can put right.
  if (clock_ == SubcarrierClock::kUnsteady) set_lengths(false);
}

}  // namespace atv
