// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/burst_meter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/dsp/inner_product.h"
#include "core/lock/sound_trap.h"
#include "core/standards/sync.h"

namespace atv {
namespace {

constexpr double kHalfWindowUs = 1.4;
constexpr int kMaxWindowSamples = 512;

std::vector<float> convolved(const std::vector<float>& first, const std::vector<float>& second) {
  std::vector<float> out(first.size() + second.size() - 1);
  for (std::size_t m = 0; m < first.size(); ++m) {
    for (std::size_t n = 0; n < second.size(); ++n) out[m + n] += first[m] * second[n];
  }
  return out;
}

// The window is longer than a burst, and so reads this share of its amplitude.
double share_of_window(const RasterFormat& format, double middle_us) {
  constexpr int kSteps = 32;
  double share = 0;
  for (int step = -kSteps; step <= kSteps; ++step) {
    const double us = kHalfWindowUs * step / kSteps;
    share += sine_squared_pulse(us, kHalfWindowUs) * burst_gate(format, middle_us + us) / kSteps;
  }
  return share;
}

}  // namespace

BurstMeter::BurstMeter(const Capture& capture, const RasterFormat& format)
    : capture_(capture),
      radians_per_sample_(2 * std::numbers::pi * format.subcarrier_hz() / capture.rate_hz()),
      middle_samples_(capture.rate_hz() *
                      (format.colour->burst_start_us * 1e-6 +
                       format.colour->burst_cycles / 2.0 / format.subcarrier_hz())),
      burst_share_(share_of_window(format, 1e6 * middle_samples_ / capture.rate_hz())) {
  set_trap(0);
}

void BurstMeter::set_trap(double carrier_hz) {
  cosine_.clear();
  sine_.clear();
  if (radians_per_sample_ > 0.96 * std::numbers::pi) return;

  const double half_width = kHalfWindowUs * 1e-6 * capture_.rate_hz();
  const auto reach = static_cast<int>(half_width);
  const auto window = [&](int x) {
    return sine_squared_pulse(x, half_width) / (half_width * burst_share_);
  };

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
  if (carrier_hz == 0) return;
  const auto trap = float_taps(sound_trap_kernel(carrier_hz, capture_.rate_hz()));
  cosine_ = convolved(cosine_, trap);
  sine_ = convolved(sine_, trap);
}

BurstReading BurstMeter::read_at(const TrackedLine& line, double samples_after_0h) const noexcept {
  if (!line.porch || cosine_.empty()) return {};

  const std::int64_t middle =
      std::llrint(line.edge_cell * capture_.samples_per_cell() + samples_after_0h);
  std::array<float, kMaxWindowSamples> samples;
  capture_.read(middle - std::ssize(cosine_) / 2, std::span(samples).first(cosine_.size()));
  return {{inner_product(cosine_, samples.data()), inner_product(sine_, samples.data())}, middle};
}

// A burst keeps a steady phase to the one two lines before, which noise does not. To the one just
// before, it does so in NTSC but not in PAL. Phase is taken both against the syncs, which suits
// discs, and against the sample clock, which suits tapes.
BurstMeter::Survey BurstMeter::survey(const LineTracker& lines, std::int64_t first,
                                      int count) const noexcept {
  using Phasor = std::complex<double>;
  struct Clock {
    std::array<Phasor, 2> last{};
    Phasor one_apart, two_apart;
  };
  std::array<Clock, 2> clocks;
  double power = 0;
  int bursts = 0;
  for (std::int64_t line = first; line < first + count; ++line) {
    const BurstReading burst = read(lines[line]);
    const Phasor of_nominal = Phasor(burst.phasor) * (2 / lines[line].levels.depth);
    power += std::norm(of_nominal);
    bursts += lines[line].porch ? 1 : 0;
    for (int n = 0; n < 2; ++n) {
      const double origin = lines[n == 0 ? line : first].edge_cell * capture_.samples_per_cell();
      const Phasor now =
          of_nominal * std::polar(1.0, radians_per_sample_ * (origin - burst.sample));
      clocks[n].one_apart += now * std::conj(clocks[n].last[0]);
      clocks[n].two_apart += now * std::conj(clocks[n].last[1]);
      clocks[n].last = {now, clocks[n].last[0]};
    }
  }

  const Clock& best =
      *std::ranges::max_element(clocks, {}, [](const Clock& c) { return std::abs(c.two_apart); });
  const double steady_power = std::abs(best.two_apart);
  const double amplitude = std::sqrt(steady_power / std::max(bursts, 1));
  if (!(amplitude > kWeakestBurst && steady_power * std::sqrt(bursts) > 3.5 * power)) return {};
  return {amplitude, std::abs(best.one_apart) < 0.5 * steady_power};
}

// SECAM's subcarrier runs on to the end of the back porch, at 4.25 and 4.41 MHz on alternate lines.
// Along the porch, the two drift apart by a third of a turn.
bool BurstMeter::finds_secam(const LineTracker& lines, std::int64_t first,
                             int count) const noexcept {
  constexpr double kAlongUs = 2;
  const double late_samples = middle_samples_ + kAlongUs * 1e-6 * capture_.rate_hz();
  std::array<std::complex<double>, 2> drifts{};
  double early_power = 0;
  for (int n = 0; n < count; ++n) {
    const TrackedLine& line = lines[first + n];
    const std::complex<double> early = read(line).phasor;
    const std::complex<double> late = read_at(line, late_samples).phasor;
    const double scale = 4 / (line.levels.depth * line.levels.depth * count);
    drifts[n % 2] += late * std::conj(early) * (2 * scale);
    early_power += std::norm(early) * scale;
  }
  // An echo of PAL's picture reaches the porch too, but is weaker than the burst.
  const double weaker = std::min(std::abs(drifts[0]), std::abs(drifts[1]));
  return weaker > 4 * kWeakestBurst * kWeakestBurst && weaker > 0.4 * early_power &&
         (drifts[0] * std::conj(drifts[1])).real() < 0;
}

}  // namespace atv
