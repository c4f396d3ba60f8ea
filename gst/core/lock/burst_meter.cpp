// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/burst_meter.h"

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace atv {
namespace {

constexpr double kHalfWindowUs = 1.4;
constexpr int kMaxWindowSamples = 256;

}  // namespace

BurstMeter::BurstMeter(const Capture& capture, const RasterFormat& format)
    : capture_(capture),
      radians_per_sample_(2 * std::numbers::pi * format.subcarrier_hz() / capture.rate_hz()),
      middle_samples_(capture.rate_hz() *
                      (format.colour->burst_start_us * 1e-6 +
                       format.colour->burst_cycles / 2.0 / format.subcarrier_hz())) {
  if (format.subcarrier_hz() > 0.48 * capture.rate_hz()) return;

  const double half_width = kHalfWindowUs * 1e-6 * capture.rate_hz();
  const int reach = std::min(static_cast<int>(half_width), kMaxWindowSamples / 2 - 1);
  const auto window = [&](int x) { return sine_squared_pulse(x, half_width) / half_width; };

  // Without this, the blanking level would leak into the reading.
  double leak = 0;
  double total = 0;
  for (int x = -reach; x <= reach; ++x) {
    leak += window(x) * std::cos(radians_per_sample_ * x);
    total += window(x);
  }
  for (int x = -reach; x <= reach; ++x) {
    cosine_.push_back(2 * window(x) * (std::cos(radians_per_sample_ * x) - leak / total));
    sine_.push_back(-2 * window(x) * std::sin(radians_per_sample_ * x));
  }
}

BurstReading BurstMeter::read_at(const TrackedLine& line, double samples_after_0h) const noexcept {
  if (!line.porch || cosine_.empty()) return {};

  const std::int64_t middle =
      std::llrint(line.edge_cell * capture_.samples_per_cell() + samples_after_0h);
  std::array<float, kMaxWindowSamples> samples;
  capture_.read(middle - std::ssize(cosine_) / 2, std::span(samples).first(cosine_.size()));
  const auto weigh = [&](const std::vector<float>& weights) {
    const float sum = std::transform_reduce(weights.begin(), weights.end(), samples.begin(), 0.0F);
    return static_cast<float>(sum * 2 / line.levels.depth);
  };
  return {{weigh(cosine_), weigh(sine_)}, middle};
}

// The step of phase from line to line is steady in NTSC, and swings by half a turn in PAL. It is
// taken both against the syncs, which suits discs, and against the sample clock, which suits tapes.
BurstMeter::Survey BurstMeter::survey(const LineTracker& lines, std::int64_t first,
                                      int count) const noexcept {
  using Phasor = std::complex<double>;
  std::array<Phasor, 2> last{};
  std::array<Phasor, 2> last_step{};
  std::array<Phasor, 2> swing{};
  double weight = 0;
  double power = 0;
  for (std::int64_t line = first; line < first + count; ++line) {
    const BurstReading burst = read(lines[line]);
    power += std::norm(burst.phasor);
    for (int clock = 0; clock < 2; ++clock) {
      const double origin =
          lines[clock == 0 ? line : first].edge_cell * capture_.samples_per_cell();
      const Phasor now =
          Phasor(burst.phasor) * std::polar(1.0, radians_per_sample_ * (origin - burst.sample));
      const Phasor step = now * std::conj(last[clock]);
      swing[clock] += step * std::conj(last_step[clock]);
      if (clock == 0) weight += std::sqrt(std::norm(step) * std::norm(last_step[clock]));
      last[clock] = now;
      last_step[clock] = step;
    }
  }

  const double best =
      std::abs(swing[0].real()) > std::abs(swing[1].real()) ? swing[0].real() : swing[1].real();
  const double amplitude = std::sqrt(power / count);
  if (!(amplitude > kWeakestBurst && std::abs(best) > 0.5 * weight)) return {};
  return {amplitude, best < 0};
}

// SECAM's subcarrier runs on to the end of the back porch, at 4.25 and 4.41 MHz on alternate lines.
// Along the porch, the two drift apart by a third of a turn.
bool BurstMeter::finds_secam(const LineTracker& lines, std::int64_t first,
                             int count) const noexcept {
  constexpr double kAlongUs = 2;
  const double late_samples = middle_samples_ + kAlongUs * 1e-6 * capture_.rate_hz();
  std::array<std::complex<double>, 2> drifts{};
  for (int n = 0; n < count; ++n) {
    const TrackedLine& line = lines[first + n];
    drifts[n % 2] +=
        read_at(line, late_samples).phasor * std::conj(read(line).phasor) * (2.0F / count);
  }
  const double weaker = std::min(std::abs(drifts[0]), std::abs(drifts[1]));
  return weaker > 4 * kWeakestBurst * kWeakestBurst &&
         (drifts[0] * std::conj(drifts[1])).real() < 0;
}

}  // namespace atv
