// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/line_syncs.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>
#include <vector>

#include "core/dsp/fft.h"

namespace atv::rf {
namespace {

// Both standards, and consoles and recorders that are 1 % off.
constexpr double kLowestLineRateHz = 15450;
constexpr double kHighestLineRateHz = 15900;
constexpr int kLineHarmonics = 14;
// How far the harmonics of the line rate must stand above those of other rates.
constexpr double kLeastProminence = 2;
constexpr int kCells = 256;
constexpr double kCellsPerUs = 4;
constexpr int kLeastLines = 100;
// Fewer lines than any field blanking has.
constexpr int kGroupLines = 12;
constexpr double kLeastFit = 0.25;
constexpr double kLeastSteadiness = 0.3;

// The line rate whose harmonics are strongest, to a hertz or so.
std::optional<double> rough_line_rate(std::span<const float> signal, double rate_hz) {
  const auto step = static_cast<std::size_t>(std::max(rate_hz / 0.5e6, 1.0));
  const std::size_t count = signal.size() / step;
  const std::size_t size = std::bit_ceil(2 * count);
  const auto mean = static_cast<float>(std::accumulate(signal.begin(), signal.end(), 0.0) /
                                       static_cast<double>(signal.size()));
  IqBuffer coarse(size);
  for (std::size_t n = 0; n < count * step; ++n) coarse.view().i[n / step] += signal[n] - mean;
  IqBuffer spectrum(size);
  Fft(static_cast<int>(size)).forward(coarse.view(), spectrum.view());

  const double bins_per_hz = static_cast<double>(size * step) / rate_hz;
  double best_hz = 0;
  double best = 0;
  double total = 0;
  const int trials = static_cast<int>(kHighestLineRateHz - kLowestLineRateHz);
  for (int trial = 0; trial < trials; ++trial) {
    const double hz = kLowestLineRateHz + trial;
    double sum = 0;
    for (int k = 1; k <= kLineHarmonics; ++k) {
      sum += std::sqrt(std::norm(spectrum.view()[std::lround(k * hz * bins_per_hz)]));
    }
    total += sum;
    if (sum > best) std::tie(best, best_hz) = std::pair(sum, hz);
  }
  return best > kLeastProminence * total / trials ? std::optional(best_hz) : std::nullopt;
}

// The mean line.
class Profile {
 public:
  Profile(std::span<const float> signal, double period) : cells_(kCells) {
    const int lines = static_cast<int>(static_cast<double>(signal.size() - 2) / period);
    for (int line = 0; line < lines; ++line) {
      for (int cell = 0; cell < kCells; ++cell) {
        const double position = (line + cell * (1.0 / kCells)) * period;
        const float* at = &signal[static_cast<std::ptrdiff_t>(position)];
        cells_[cell] += at[0] + (position - static_cast<int>(position)) * (at[1] - at[0]);
      }
    }
    for (double& cell : cells_) cell /= lines;
  }

  // Greatest at the true period, which keeps the edges sharp.
  double energy() const {
    return std::inner_product(cells_.begin(), cells_.end(), cells_.begin(), 0.0);
  }

  struct Span {
    double least, mean, most;
  };
  // Of the profile times `sign`, between two times after a cell.
  Span span(int cell, double from_us, double to_us, double sign) const {
    const int first = cell + kCells + static_cast<int>(std::lround(from_us * kCellsPerUs));
    const int count = static_cast<int>(std::lround((to_us - from_us) * kCellsPerUs)) + 1;
    Span result{HUGE_VAL, 0, -HUGE_VAL};
    for (int n = first; n < first + count; ++n) {
      const double value = sign * cells_[n % kCells];
      result = {std::min(result.least, value), result.mean + value / count,
                std::max(result.most, value)};
    }
    return result;
  }

 private:
  std::vector<double> cells_;
};

double exact_line_rate(std::span<const float> signal, double rate_hz, double line_rate_hz) {
  const auto energy = [&](double hz) { return Profile(signal, rate_hz / hz).energy(); };
  double best = energy(line_rate_hz);
  for (const double step_hz : {1.5, 0.75, 0.35, 0.15}) {
    for (const double hz : {line_rate_hz - step_hz, line_rate_hz + step_hz}) {
      const double trial = energy(hz);
      if (trial <= best) continue;
      std::tie(best, line_rate_hz) = std::pair(trial, hz);
      break;
    }
  }
  return line_rate_hz;
}

struct Match {
  LineSyncs syncs{};
  double fit = 0;  // 1 for a perfect sync, less its errors over its depth.
};

// How well a sync between its porches fits at a cell, with `sign` turning the sync down.
Match match_at(const Profile& profile, int cell, double line_rate_hz, double sign) {
  const auto span = [&](double from, double to) { return profile.span(cell, from, to, sign); };
  const Profile::Span tip = span(1, 3.75);
  const Profile::Span back = span(5.75, 8.5);
  const Profile::Span picture = span(10, 61);
  const double depth = back.mean - tip.mean;
  if (depth <= 0.06 * (picture.most - std::min(picture.least, tip.least)) || depth <= 0) return {};

  // Emphasis and sharp filters throw a picture's edges below sync, but only briefly.
  const double errors = (tip.most - tip.least) / 2 + (back.most - back.least) / 2 +
                        std::max(tip.mean - picture.mean, 0.0) +
                        std::abs(span(-0.75, -0.75).mean - back.mean) / 2;
  const double overshoot =
      std::min(tip.mean - span(-0.5, 1).least, span(4, 5.5).most - back.mean) / depth;
  return {{line_rate_hz, cell * 1e6 / line_rate_hz / kCells, sign * tip.mean, sign * back.mean,
           overshoot},
          1 - errors / depth};
}

// Each place in the line that is more like a sync than those around it, either way up.
std::vector<Match> likely_syncs(const Profile& profile, double line_rate_hz) {
  constexpr int kAroundCells = 8;
  std::vector<Match> found;
  for (const double sign : {1.0, -1.0}) {
    std::vector<Match> all(kCells);
    for (int cell = 0; cell < kCells; ++cell)
      all[cell] = match_at(profile, cell, line_rate_hz, sign);
    for (int cell = 0; cell < kCells; ++cell) {
      bool best = all[cell].fit > kLeastFit;
      for (int n = -kAroundCells; n <= kAroundCells && best; ++n) {
        best = all[cell].fit >= all[(cell + kCells + n) % kCells].fit;
      }
      if (best) found.push_back(all[cell]);
    }
  }
  return found;
}

// The mean of each line between two times after its 0H.
std::vector<double> levels_by_line(std::span<const float> signal, double rate_hz,
                                   const LineSyncs& syncs, double from_us, double to_us) {
  const double period = rate_hz / syncs.line_rate_hz;
  const auto count = std::max(std::lround((to_us - from_us) * 1e-6 * rate_hz), 1L);
  std::vector<double> levels;
  for (int line = 1;; ++line) {
    const auto first = std::lround((syncs.first_us + from_us) * 1e-6 * rate_hz + line * period);
    if (first + count > std::ssize(signal)) return levels;
    levels.push_back(std::accumulate(&signal[first], &signal[first] + count, 0.0) /
                     static_cast<double>(count));
  }
}

// The leading edge in the worst run of lines, over the mean depth. A bar in the picture can look
// like a sync, but only a sync goes on through field blanking.
double steadiness(std::span<const float> signal, double rate_hz, const LineSyncs& syncs) {
  const auto porches = levels_by_line(signal, rate_hz, syncs, -1, -0.5);
  const auto tips = levels_by_line(signal, rate_hz, syncs, 0.75, 1.75);
  double worst = 1;
  for (std::size_t first = 0; first + kGroupLines <= tips.size(); ++first) {
    double sum = 0;
    for (std::size_t n = first; n < first + kGroupLines; ++n) sum += porches[n] - tips[n];
    worst = std::min(worst, sum / kGroupLines / (syncs.blanking - syncs.sync));
  }
  return worst;
}

// The first sample of the two lines whose mean is least, with the signal times `sign`.
std::size_t deepest_two_lines(std::span<const float> signal, std::size_t count, double sign) {
  double sum = 0, least = 0;
  std::size_t deepest = 0;
  for (std::size_t n = 0; n + count < signal.size(); ++n) {
    sum += sign * (signal[n + count] - signal[n]);
    if (sum < least) std::tie(least, deepest) = std::pair(sum, n + 1);
  }
  return deepest;
}

// Sound pulses fill every line sync, so only a field sync shows the bottom. It has a serration in
// each half line, and the pulses follow the one that ends at 0H.
std::optional<LineSyncs> syncs_with_sound(std::span<const float> signal, double rate_hz,
                                          double line_rate_hz, const Profile& mean_line) {
  constexpr double kLeastPulses = 0.4;  // Their mean, over the depth. Half-level ones give 0.8.
  const double period = rate_hz / line_rate_hz, line_us = 1e6 / line_rate_hz;
  const auto count = static_cast<std::size_t>(2 * period) + 4;
  std::optional<LineSyncs> best;
  double best_fit = 0.5;
  for (const double sign : {1.0, -1.0}) {
    const std::size_t first = deepest_two_lines(signal, count, sign);
    const Profile broad(signal.subspan(first, count), period);
    for (int cell = 0; cell < kCells; ++cell) {
      const auto span = [&](double from, double to) { return broad.span(cell, from, to, sign); };
      const Profile::Span early = span(6, 26.5), late = span(32.75, 58.5);
      const double tip = (early.mean + late.mean) / 2, top = span(28.25, 31).mean;
      const double depth = top - tip;
      if (depth <= 0 || span(1, 3.75).mean - tip < kLeastPulses * depth) continue;

      const double broad_us = static_cast<double>(first) * 1e6 / rate_hz + cell * line_us / kCells;
      const double first_us = std::fmod(broad_us, line_us);
      const auto sync_cell = static_cast<int>(first_us / line_us * kCells);
      const double porch = mean_line.span(sync_cell, 6.0, 8.5, sign).mean;
      const double errors = std::abs(early.mean - late.mean) + std::abs(porch - top) +
                            std::abs(span(-3.75, -1).mean - top) +
                            std::abs(span(26, 26.75).mean - tip) / 2 +
                            std::abs(span(27.75, 28.5).mean - span(30.75, 31.5).mean) / 2;
      if (1 - errors / depth <= best_fit) continue;
      best_fit = 1 - errors / depth;
      const double overshoot = std::min(tip - span(31.5, 33).least, span(26.75, 28.25).most - top);
      best = {line_rate_hz, first_us, sign * tip, sign * porch, overshoot / depth};
      best->broad_pulse_us = broad_us + 6;
    }
  }
  return best;
}

}  // namespace

std::optional<LineSyncs> find_line_syncs(std::span<const float> signal, double rate_hz) {
  if (static_cast<double>(signal.size()) < kLeastLines * rate_hz / kLowestLineRateHz) return {};
  const auto rough_hz = rough_line_rate(signal, rate_hz);
  if (!rough_hz) return {};
  const double line_rate_hz = exact_line_rate(signal, rate_hz, *rough_hz);
  const Profile profile(signal, rate_hz / line_rate_hz);

  std::optional<LineSyncs> best = syncs_with_sound(signal, rate_hz, line_rate_hz, profile);
  double best_score = best ? HUGE_VAL : 0;
  for (const Match& match : likely_syncs(profile, line_rate_hz)) {
    const double steady = steadiness(signal, rate_hz, match.syncs);
    if (steady < kLeastSteadiness || match.fit + steady <= best_score) continue;
    best = match.syncs;
    best_score = match.fit + steady;
  }
  if (best) best->lowest = profile.span(0, 0, kCells / kCellsPerUs, 1).least;
  return best;
}

double mean_after_sync(std::span<const float> signal, double rate_hz, const LineSyncs& syncs,
                       double from_us, double to_us) {
  const auto levels = levels_by_line(signal, rate_hz, syncs, from_us, to_us);
  return std::accumulate(levels.begin(), levels.end(), 0.0) / static_cast<double>(levels.size());
}

double mean_on_tip(std::span<const float> signal, double rate_hz, const LineSyncs& syncs) {
  // This stretch lies within an equalising pulse too.
  if (!syncs.broad_pulse_us) return mean_after_sync(signal, rate_hz, syncs, 1.2, 2);
  const auto bottom = signal.subspan(std::lround(*syncs.broad_pulse_us * 1e-6 * rate_hz),
                                     std::lround(20e-6 * rate_hz));
  return std::accumulate(bottom.begin(), bottom.end(), 0.0) / static_cast<double>(bottom.size());
}

}  // namespace atv::rf
