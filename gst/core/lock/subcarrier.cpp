// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/subcarrier.h"

#include <cmath>
#include <numbers>

#include "core/dsp/statistics.h"
#include "core/lock/line_series.h"

namespace atv {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

// Lines on each side that a burst is compared with.
constexpr int kTiedLines = 48;
constexpr int kCrystalLines = 24;
constexpr int kPersistenceLines = 32;

constexpr double kLeastOffsetCycles = 0.003;  // In a line.
constexpr double kLeastJitterRadians = 0.07;
// A console's crystal may be this far off. An interlaced signal is more often tied to its lines.
constexpr double kCrystalTolerance = 100e-6;
constexpr double kExactTolerance = 12e-6;
constexpr double kMostAlignmentTurns = 0.35;

std::complex<float> turned_by(double cycles) {
  return std::polar(1.0F, static_cast<float>(kTurn * (cycles - std::floor(cycles))));
}

// a * conj(b), without the standard operator's slow care for infinities.
std::complex<float> against(std::complex<float> a, std::complex<float> b) {
  return {a.real() * b.real() + a.imag() * b.imag(), a.imag() * b.real() - a.real() * b.imag()};
}

float magnitude(std::complex<float> value) { return std::sqrt(std::norm(value)); }

double mean_length(const MeasuredLines& lines) {
  double sum = 0;
  for (const LinePlace& place : lines.places) sum += place.length;
  return sum / lines.count();
}

}  // namespace

Subcarrier::Subcarrier(double capture_rate_hz)
    : capture_rate_hz_(capture_rate_hz),
      phasors_(kMaxMeasuredLines),
      means_(kMaxMeasuredLines),
      sums_(kMaxMeasuredLines + 2),
      counts_(kMaxMeasuredLines + 2) {
  values_.reserve(kMaxMeasuredLines);
}

template <typename Cycles>
void Subcarrier::demodulate(const MeasuredLines& lines, const Cycles& cycles_at_burst) noexcept {
  count_ = lines.count();
  float power = 0;
  int bursts = 0;
  for (int n = 0; n < count_; ++n) {
    const LinePlace& place = lines.places[n];
    const Phasor burst = lines.bursts[n].phasor * static_cast<float>(2 / place.levels.depth);
    phasors_[n] =
        burst == 0.0F || place.in_outage ? 0 : against(burst, turned_by(cycles_at_burst(n)));
    power += std::norm(phasors_[n]);
    bursts += phasors_[n] != 0.0F ? 1 : 0;
  }
  // Noise on a line without a burst must not count.
  for (Phasor& phasor : std::span(phasors_).first(count_)) {
    if (std::norm(phasor) * bursts < 0.2F * power) phasor = 0;
  }
}

void Subcarrier::demodulate_against_lines(const MeasuredLines& lines) noexcept {
  const double cycles = colour_.cycles_per_line.value();
  demodulate(lines, [&](int n) {
    const LinePlace& place = lines.places[n];
    return cycles * (n + (lines.bursts[n].sample - place.start) / place.length);
  });
}

void Subcarrier::demodulate_against_crystal(const MeasuredLines& lines) noexcept {
  demodulate(lines, [&](int n) {
    return cycles_per_sample_ * (lines.bursts[n].sample - lines.places[0].start);
  });
}

Subcarrier::Phasor Subcarrier::correlation(int lag) const noexcept {
  Phasor sum;
  for (int n = lag; n < count_; ++n) sum += against(phasors_[n], phasors_[n - lag]);
  return sum;
}

// The correlation, turned back by so much for each line. A burst that is turned over counts as if
// it were not.
Subcarrier::Phasor Subcarrier::correlation_beyond(double radians_per_line, int lag) const noexcept {
  const Phasor expected = turned_by(lag * radians_per_line / kTurn);
  Phasor sum;
  for (int n = lag; n < count_; ++n) {
    const Phasor change = against(against(phasors_[n], phasors_[n - lag]), expected);
    sum += change.real() < -2 * std::abs(change.imag()) ? -change : change;
  }
  return sum / static_cast<float>(std::max(count_ - lag, 1));
}

// A short lag gives the offset in frequency without ambiguity, and a long one gives it exactly.
Subcarrier::Fit Subcarrier::fit() noexcept {
  constexpr int kLongLag = 14;
  const int lag = colour_.alternates ? 2 : 1;
  double step = std::arg(correlation(lag)) / lag;
  step += std::arg(correlation_beyond(step, kLongLag)) / kLongLag;

  // The chord stands in for the angle. Turned-over bursts are too few to move the median.
  const Phasor expected = turned_by(2 * step / kTurn);
  double cosines = 0;
  values_.clear();
  for (int n = 2; n < count_; ++n) {
    const Phasor change = against(against(phasors_[n], phasors_[n - 2]), expected);
    if (change == 0.0F) continue;
    const double cosine = change.real() / magnitude(change);
    cosines += cosine;
    if (n % 3 == 0) values_.push_back(std::max(2 - 2 * cosine, 0.0));
  }
  if (values_.size() < 8) return {0, kTurn, 0, 0};

  const double persistence = magnitude(correlation_beyond(step, kPersistenceLines)) /
                             std::max(magnitude(correlation_beyond(step, 2)), 1e-9F);
  return {step, std::sqrt(median(values_)) / kMedianDeviation, cosines / (3.0 * values_.size()),
          persistence};
}

SubcarrierClock Subcarrier::find_clock(const MeasuredLines& lines, const RasterFormat& format,
                                       double edge_noise, bool interlaced) noexcept {
  constexpr double kLeastCoherence = 0.3;
  colour_ = *format.colour;
  cycles_per_sample_ = format.subcarrier_hz() / capture_rate_hz_;
  const double length = mean_length(lines);

  demodulate_against_lines(lines);
  const Fit tied = fit();
  const bool on_frequency = std::abs(tied.radians_per_line) <
                            kTurn * kLeastOffsetCycles * (1 + 8 * tied.scatter * tied.scatter);
  // Whole cycles more in a line, or half cycles in PAL, look like none.
  const bool may_hide_cycles =
      std::abs(cycles_per_sample_ * length - colour_.cycles_per_line.value()) > 0.25;
  if (on_frequency && !may_hide_cycles && tied.scatter < kLeastJitterRadians) {
    return SubcarrierClock::kLines;
  }

  demodulate_against_crystal(lines);
  const Fit crystal = fit();
  const double offset = crystal.radians_per_line / kTurn / length;
  const bool is_exact =
      std::abs(offset) < (interlaced ? kExactTolerance : kCrystalTolerance) * cycles_per_sample_;
  cycles_per_sample_ += offset;
  if (crystal.coherence < kLeastCoherence) {
    return tied.coherence < kLeastCoherence ? SubcarrierClock::kUnsteady : SubcarrierClock::kLines;
  }

  const double noise = 3 * kTurn * cycles_per_sample_ * edge_noise;
  const bool lines_jitter =
      tied.scatter > std::hypot(1.2 * crystal.scatter, noise, kLeastJitterRadians);
  // A crystal is likelier than a converter whose rate is wrong by just so much.
  const bool hidden_cycles = may_hide_cycles && is_exact;
  // Wow moves the lines too slowly to show as jitter.
  const bool lines_wander =
      tied.persistence < 0.88 * std::min(crystal.persistence, 1.0) &&
      tied.persistence * tied.coherence < crystal.persistence * crystal.coherence;
  const bool as_steady = crystal.scatter < 1.2 * tied.scatter + kLeastJitterRadians;
  return lines_jitter || lines_wander || (as_steady && (!on_frequency || hidden_cycles))
             ? SubcarrierClock::kCrystal
             : SubcarrierClock::kLines;
}

void Subcarrier::average(int reach) noexcept {
  for (int n = 0; n < count_; ++n) {
    sums_[n + 2] = sums_[n] + phasors_[n];
    counts_[n + 2] = counts_[n] + (phasors_[n] != 0.0F ? 1 : 0);
  }
  for (int n = 0; n < count_; ++n) {
    const int first = n - std::min(reach, n & ~1);
    const int end = n + std::min(reach, (count_ - 1 - n) & ~1) + 2;
    const int bursts = counts_[end] - counts_[first];
    means_[n] = bursts >= 4 ? (sums_[end] - sums_[first]) / static_cast<float>(bursts) : 0;
  }
}

// Copy protection turns the bursts of a few lines over, but not their colour.
void Subcarrier::restore_stripes() noexcept {
  int opposed = 0;
  int across = 0;
  const auto is_opposed = [&](int n) {
    const Phasor lead = against(phasors_[n], means_[n]);
    return -lead.real() > std::abs(lead.imag());
  };
  for (int n = 0; n < count_; ++n) {
    const Phasor lead = against(phasors_[n], means_[n]);
    opposed += is_opposed(n) ? 1 : 0;
    across += std::abs(lead.imag()) > std::abs(lead.real()) ? 1 : 0;
  }
  if (opposed < 8 || opposed < 2 * across) return;
  for (int n = 0; n < count_; ++n) {
    if (is_opposed(n)) phasors_[n] = -phasors_[n];
  }
}

// Noise scatters a burst's amplitude as much as its phase. Scatter of phase beyond that is real.
double Subcarrier::share_to_follow() noexcept {
  double across = 0;
  double along = 0;
  for (int n = 2; n < count_; ++n) {
    if (phasors_[n] == 0.0F || phasors_[n - 2] == 0.0F || means_[n] == 0.0F) continue;
    const float lead = against(phasors_[n], means_[n]).imag();
    const float growth = magnitude(phasors_[n]) - magnitude(phasors_[n - 2]);
    across += lead * lead / std::norm(means_[n]);
    along += growth * growth / 2;
  }
  return across > along ? 1 - along / across : 0;
}

// A burst lies a tenth of the way along its line, and so is late by a tenth of any stretch. That is
// looked for in step with the syncs before and after, which share no error with the line's own.
bool Subcarrier::lines_are_stretched(const MeasuredLines& lines, double step_samples) noexcept {
  demodulate_against_lines(lines);
  average(kTiedLines);
  double found = 0;
  double variance = 0;
  double if_stretched = 0;
  for (int n = 1; n + 1 < count_; ++n) {
    const LinePlace& place = lines.places[n];
    const double stretch = lines.places[n + 1].start - place.start - place.length;
    const double before = place.start - lines.places[n - 1].start - place.length;
    const Phasor lead = against(phasors_[n], means_[n]);
    if (lead == 0.0F || std::max(std::abs(stretch), std::abs(before)) > step_samples) continue;

    const double along = (static_cast<double>(lines.bursts[n].sample) - place.start) / place.length;
    const double radians = kTurn * colour_.cycles_per_line.value() * along * stretch / place.length;
    const double lag = -lead.imag() / magnitude(lead) * (stretch + before);
    found += lag;
    variance += lag * lag;
    if_stretched += radians * (stretch + before);
  }
  return found >= std::min(0.3 * if_stretched, if_stretched - 4 * std::sqrt(variance));
}

void Subcarrier::align_lines(const MeasuredLines& lines) noexcept {
  demodulate_against_lines(lines);
  average(kTiedLines);
  restore_stripes();
  average(kTiedLines);
  const double share = share_to_follow();
  const double cycles = colour_.cycles_per_line.value();
  for (int n = 0; n < count_; ++n) {
    // Bursts that cancel in the mean say nothing of the lines.
    if (phasors_[n] == 0.0F || std::norm(means_[n]) < 0.4F * std::norm(phasors_[n])) continue;
    const double lead = std::arg(against(phasors_[n], means_[n])) / kTurn;
    LinePlace& place = lines.places[n];
    if (std::abs(lead) < kMostAlignmentTurns) place.start -= share * lead * place.length / cycles;
  }
}

void Subcarrier::renew_bursts(const MeasuredLines& lines) noexcept {
  demodulate_against_crystal(lines);
  average(kCrystalLines);
  restore_stripes();
  average(kCrystalLines);
  const auto share = static_cast<float>(share_to_follow());
  for (int n = 0; n < count_; ++n) {
    LinePlace& place = lines.places[n];
    Phasor burst = means_[n];
    if (burst == 0.0F || place.in_outage) continue;
    if (phasors_[n] != 0.0F) {
      burst = std::polar(magnitude(burst + share * (phasors_[n] - burst)),
                         std::arg(burst) + share * std::arg(against(phasors_[n], burst)));
    }
    place.new_burst = burst *
                      turned_by(cycles_per_sample_ * (place.start - lines.places[0].start)) *
                      static_cast<float>(place.levels.depth / 2);
    place.burst_radians_per_sample = kTurn * cycles_per_sample_;
  }
}

}  // namespace atv
