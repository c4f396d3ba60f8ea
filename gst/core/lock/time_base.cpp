// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/time_base.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/standards/levels.h"

namespace atv {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

// The edge is read at these points, of which the first lies on the front porch.
constexpr int kEdgePoints = 16;
constexpr int kPointOfEdge = 10;
constexpr double kPointUs = 0.06;

constexpr double kStepUs =
    0.8;  // A line that is off by more has a step in it, not a change of speed.
constexpr double kStepDeviations = 6;  // Farther from its neighbours than noise could put an edge.
constexpr int kLongestBridge = 16;

// Lines on each side that a line's figures are averaged over.
constexpr int kEdgeLines = 6;
constexpr int kBurstLines = 48;
constexpr int kBlankingLines = 8;
constexpr int kDepthLines = 128;
constexpr int kOutageLines = 16;

// The median of absolute values, over the standard deviation.
constexpr double kMedianDeviation = 0.6745;

// Sums values over any stretch of lines. A count can ride in the imaginary part.
class RunningSums {
 public:
  template <typename Value>
  RunningSums(std::vector<std::complex<double>>& room, int count, const Value& value)
      : sums_(room), count_(count) {
    sums_[0] = 0;
    for (int n = 0; n < count; ++n) sums_[n + 1] = sums_[n] + value(n);
  }

  std::complex<double> around(int centre, int reach) const {
    return sums_[std::min(centre + reach + 1, count_)] - sums_[std::max(centre - reach, 0)];
  }

 private:
  std::vector<std::complex<double>>& sums_;
  int count_;
};

}  // namespace

TimeBase::TimeBase(const Capture& capture, const LineTracker& lines)
    : capture_(capture),
      lines_(lines),
      readings_(kMaxLines),
      places_(kMaxLines),
      corrections_(kMaxLines),
      phasors_(kMaxLines),
      sums_(kMaxLines + 1) {
  values_.reserve(kMaxLines);
}

const LinePlace& TimeBase::operator[](std::int64_t line) const {
  return places_[std::clamp<std::int64_t>(line - first_, 0, count_ - 1)];
}

void TimeBase::read_line(int index, const BurstMeter* bursts, Capture::Scratch& scratch) noexcept {
  const TrackedLine& line = lines_[first_ + index];
  const double rough = line.edge_cell * capture_.samples_per_cell();
  places_[index].start = rough;
  readings_[index] = {};
  if (!line.found) return;

  const double step = kPointUs * 1e-6 * capture_.rate_hz();
  std::array<float, kEdgePoints> points;
  capture_.resample(capture_.sync_filter(), rough - kPointOfEdge * step, step, points, scratch);
  const double porch = places_[index].levels.blanking;
  const double scale = 1 / places_[index].levels.depth;
  const auto depth = [&](int point) { return (porch - points[point]) * scale; };

  int after = kPointOfEdge;
  while (after > 2 && depth(after - 1) > 0.5) --after;
  while (after < kEdgePoints - 1 && depth(after) <= 0.5) ++after;
  const double rise = depth(after) - depth(after - 1);
  if (!(depth(after) > 0.5 && depth(after - 1) <= 0.5)) return;

  places_[index].start += (after - kPointOfEdge - (depth(after) - 0.5) / rise) * step;
  readings_[index] = {true, depth(0), rise / step,
                      bursts != nullptr ? bursts->read(line) : BurstReading{}};
}

// Lines without a sync are spread evenly between their neighbours.
void TimeBase::bridge_gaps() noexcept {
  values_.clear();
  for (int n = 1; n < count_; ++n) {
    if (readings_[n].found && readings_[n - 1].found) {
      values_.push_back(places_[n].start - places_[n - 1].start);
    }
  }
  const double samples_per_cell = capture_.samples_per_cell();
  usual_length_ =
      std::clamp(values_.empty() ? lines_.period_cells() * samples_per_cell : median(values_),
                 kShortestLineCells * samples_per_cell, kLongestLineCells * samples_per_cell);

  int before = -1;
  for (int n = 0; n < count_; ++n) {
    if (!readings_[n].found) continue;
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
  double burst_power = 0;
  int changes = 0;
  int bursts = 0;
  for (int n = 1; n + 1 < count_; ++n) {
    if (!readings_[n - 1].found || !readings_[n].found || !readings_[n + 1].found) continue;
    const double late = places_[n].start - places_[0].start - n * pace;
    earliest = std::min(earliest, late);
    latest = std::max(latest, late);
    const double change = places_[n + 1].start - 2 * places_[n].start + places_[n - 1].start;
    if (std::abs(change) * ns_per_sample < 1000 * kStepUs) {
      squares += change * change;
      ++changes;
    }
    if (const double power = std::norm(readings_[n].burst.phasor); power > 0) {
      burst_power += power;
      ++bursts;
    }
  }
  errors_ = {.jitter_ns = std::sqrt(squares / (2 * std::max(changes, 1))) * ns_per_sample,
             .wow_ns = (latest - earliest) * ns_per_sample,
             .burst = std::sqrt(burst_power / std::max(bursts, 1))};
}

// The rms error, in samples, that noise gives to the time of an edge.
double TimeBase::edge_noise() noexcept {
  double squares = 0;
  double slopes = 0;
  int pairs = 0;
  for (int n = 1; n < count_; ++n) {
    if (!readings_[n].found || !readings_[n - 1].found) continue;
    const double change = readings_[n].front_porch - readings_[n - 1].front_porch;
    squares += std::min(change * change, 0.5);
    slopes += readings_[n].slope;
    ++pairs;
  }
  return pairs == 0 ? 0 : std::sqrt(squares / (2 * pairs)) * pairs / slopes;
}

// Takes out as much of each edge's distance from its neighbours' pace as noise explains. The rest
// is real jitter, which the whole line shares.
void TimeBase::smooth_edges() noexcept {
  const double noise = edge_noise();
  const auto late = [&](int n) { return places_[n].start - places_[0].start - n * usual_length_; };
  const RunningSums sums(sums_, count_, late);
  values_.clear();
  for (int n = 0; n < count_; ++n) {
    const int reach = std::min({kEdgeLines, n, count_ - 1 - n});
    corrections_[n] = sums.around(n, reach).real() / (2 * reach + 1) - late(n);
    if (readings_[n].found) values_.push_back(std::abs(corrections_[n]));
  }
  if (values_.empty() || noise <= 0) return;

  const double scatter = std::max(median(values_) / kMedianDeviation, noise);
  const double share = noise * noise / (scatter * scatter);
  for (int n = 0; n < count_; ++n) {
    if (std::abs(corrections_[n]) < kStepDeviations * scatter) {
      places_[n].start += share * corrections_[n];
    }
  }
}

// A line that is not stretched to meet the next one has the length of those around it.
void TimeBase::set_lengths(bool stretched) noexcept {
  const double step = kStepUs * 1e-6 * capture_.rate_hz();
  const auto own_length = [&](int n) -> std::complex<double> {
    const double length = n + 1 < count_ ? places_[n + 1].start - places_[n].start : 0;
    return std::abs(length - usual_length_) < step ? std::complex(length, 1.0) : 0;
  };
  const RunningSums own_lengths(sums_, count_, own_length);
  for (int n = 0; n < count_; ++n) {
    const auto sum = own_lengths.around(n, 2 * kEdgeLines);
    places_[n].length = sum.imag() > 0.5 ? sum.real() / sum.imag() : usual_length_;
  }
  // One mean rests on just the two edges at its ends; a mean of means rests on them all.
  const RunningSums means(sums_, count_,
                          [&](int n) { return std::complex(places_[n].length, 1.0); });
  for (int n = 0; n < count_; ++n) {
    auto length = own_length(n);
    if (!stretched || length.imag() == 0) length = means.around(n, 2 * kEdgeLines);
    places_[n].length = length.real() / length.imag();
  }
}

// Finds how far each line must move for its burst to agree with those of every second line around
// it, which swing the same way in PAL. Returns the mean square of that, in turns of the subcarrier.
double TimeBase::compare_bursts(const Colour& colour) noexcept {
  const double cycles = colour.cycles_per_line.value();
  const double weakest = 0.55 * errors_.burst;  // Noise on a line without one must not count.
  for (int n = 0; n < count_; ++n) {
    const BurstReading& burst = readings_[n].burst;
    const double turns = cycles * (n + (burst.sample - places_[n].start) / places_[n].length);
    const float power = std::norm(burst.phasor);
    const auto angle = static_cast<float>(-kTurn * (turns - std::floor(turns)));
    phasors_[n] =
        power > weakest * weakest ? burst.phasor * std::polar(1 / std::sqrt(power), angle) : 0;
  }

  double squares = 0;
  for (int parity = 0; parity < 2; ++parity) {
    const int count = (count_ + 1 - parity) / 2;
    const auto phasor = [&](int k) { return std::complex<double>(phasors_[2 * k + parity]); };
    const RunningSums sums(sums_, count, phasor);
    int bursts = 0;
    for (int k = -kBurstLines / 2; k < count; ++k) {
      if (k + kBurstLines / 2 < count && phasor(k + kBurstLines / 2) != 0.0) ++bursts;
      if (k > kBurstLines / 2 && phasor(k - kBurstLines / 2 - 1) != 0.0) --bursts;
      if (k < 0) continue;

      const int n = 2 * k + parity;
      corrections_[n] = 0;
      if (phasor(k) == 0.0) continue;
      const auto usual = sums.around(k, kBurstLines / 2);
      const double lead = std::arg(std::complex<float>(phasor(k) * std::conj(usual))) / kTurn;
      squares += lead * lead;
      // The subcarrier of a tape or a console is not tied to its lines, and says nothing of them.
      const bool tied = bursts >= 8 && std::norm(usual) > 0.8 * 0.8 * bursts * bursts;
      if (tied && std::abs(lead) < 0.35) corrections_[n] = -lead * places_[n].length / cycles;
    }
  }
  return squares / count_;
}

void TimeBase::refine_by_bursts(const Colour& colour) noexcept {
  // Jitter usually stretches lines, but some sources only shift them. A burst lies a tenth of the
  // way along its line, and so shows which. If it fits neither, the subcarrier is a tape
  // machine's, which is steady already: stretching would twist its hue along the line.
  constexpr double kUntiedTurns = 0.15;
  constexpr double kClearJitterNs = 20;
  bool stretched = true;
  if (errors_.jitter_ns > kClearJitterNs) {
    set_lengths(false);
    const double if_shifted = compare_bursts(colour);
    set_lengths(true);
    stretched = compare_bursts(colour) < std::min(1.25 * if_shifted, kUntiedTurns * kUntiedTurns);
  }
  set_lengths(stretched);
  compare_bursts(colour);
  for (int n = 0; n < count_; ++n) places_[n].start += corrections_[n];
  set_lengths(stretched);
}

void TimeBase::smooth_levels() noexcept {
  const auto line = [this](int n) -> const TrackedLine& { return lines_[first_ + n]; };
  // What was measured before a change of levels does not hold after it.
  const auto plausible = [](double value, double followed, double depth) {
    return std::abs(value - followed) < 0.25 * std::abs(depth);
  };

  const RunningSums porches(sums_, count_, [&](int n) -> std::complex<double> {
    return line(n).porch ? std::complex<double>(*line(n).porch, 1) : 0;
  });
  for (int n = 0; n < count_; ++n) {
    SyncLevels& levels = places_[n].levels;
    levels = line(n).levels;
    const auto sum = porches.around(n, kBlankingLines);
    if (sum.imag() > 0.5 && plausible(sum.real() / sum.imag(), levels.blanking, levels.depth)) {
      levels.blanking = sum.real() / sum.imag();
    }
  }

  const RunningSums depths(sums_, count_, [&](int n) -> std::complex<double> {
    return line(n).bottom ? std::complex(places_[n].levels.blanking - *line(n).bottom, 1.0) : 0;
  });
  for (int n = 0; n < count_; ++n) {
    SyncLevels& levels = places_[n].levels;
    auto sum = depths.around(n, kDepthLines);
    if (sum.imag() < 0.5) sum = depths.around(n, count_);
    if (sum.imag() > 0.5 && plausible(sum.real() / sum.imag(), levels.depth, 1.6 * levels.depth)) {
      levels.depth = sum.real() / sum.imag();
    }
  }

  const RunningSums found(sums_, count_,
                          [&](int n) { return std::complex(line(n).found ? 1.0 : 0.0, 1.0); });
  for (int n = 0; n < count_; ++n) {
    const auto sum = found.around(n, kOutageLines);
    places_[n].in_outage = sum.real() < 0.25 * sum.imag();
  }
}

void TimeBase::measure(std::int64_t first, std::int64_t end, const RasterFormat& format,
                       const BurstMeter* bursts, WorkerPool& pool,
                       std::span<Capture::Scratch> scratch) noexcept {
  first_ = std::max<std::int64_t>(first - kMargin, 0);
  count_ = static_cast<int>(std::clamp<std::int64_t>(end + kMargin - first_, 2, kMaxLines));

  smooth_levels();
  pool.parallel_for(count_,
                    [&](int index, int thread) { read_line(index, bursts, scratch[thread]); });

  bridge_gaps();
  measure_errors();
  smooth_edges();
  if (bursts != nullptr && errors_.burst > kWeakestBurst) {
    refine_by_bursts(*format.colour);
  } else {
    set_lengths(true);
  }
}

}  // namespace atv
