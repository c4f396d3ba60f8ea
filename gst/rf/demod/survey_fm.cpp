// SPDX-License-Identifier: LGPL-2.1-or-later
#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "rf/demod/line_syncs.h"
#include "rf/demod/spectra.h"
#include "rf/demod/survey.h"

namespace atv::rf {
namespace {

using std::numbers::pi;

constexpr double kSmoothingUs = 0.25;
constexpr double kLeastCellRateHz = 4e6;
// CCIR 405 gives 0.5 or more, and a link without it next to none.
constexpr double kEmphasisOvershoot = 0.22;
constexpr double kLowestSubcarrierHz = 4.4e6;
constexpr double kHighestSubcarrierHz = 9e6;
// Half the widths that are tried when the whole capture will not do.
constexpr std::array kHalfWidthsHz{9e6, 4.5e6};

// Each sample times the conjugate of the one before, smoothed, and its power. Unlike a
// discriminator's output, noise averages out of this and leaves the frequency unbiased.
struct Cells {
  IqBuffer turns;
  std::vector<float> power;
  double rate_hz;
};

Cells cells_of(ConstIqView signal, double rate_hz) {
  constexpr std::size_t kRun = 1024;
  const auto step = static_cast<std::size_t>(std::max(rate_hz / kLeastCellRateHz, 1.0));
  const double width = std::max(kSmoothingUs * 1e-6 * rate_hz, 1.0);
  const auto taps = float_taps({width, [=](double x) { return sine_squared_pulse(x, width); }});
  const std::size_t count = (signal.size() - taps.size() - 1) / step;

  Cells cells{IqBuffer(count), std::vector<float>(count), rate_hz / static_cast<double>(step)};
  IqBuffer products;
  for (std::size_t first = 0; first < count; first += kRun) {
    const std::size_t run = std::min(kRun, count - first);
    const ConstIqView part = signal.subspan(first * step);
    const IqView out = products.resize((run - 1) * step + taps.size());
    multiply_conjugate(part.subspan(1), part, out);
    for (std::size_t n = 0; n < run; ++n) {
      cells.turns.view().set(first + n, {inner_product(taps, &out.i[n * step]),
                                         inner_product(taps, &out.q[n * step])});
    }
    multiply_conjugate(part, part, out);
    for (std::size_t n = 0; n < run; ++n) {
      cells.power[first + n] = inner_product(taps, &out.i[n * step]);
    }
  }
  return cells;
}

// The strongest steady carrier in a discriminator's output, or 0.
double find_subcarrier(ConstIqView signal, double rate_hz, double line_rate_hz) {
  std::vector<float> turns(signal.size() - 1);
  phase_between(signal.subspan(1), signal, turns);
  const Spectra spectra({turns, {}}, rate_hz, {});
  const auto peaks = spectra.peaks(kLowestSubcarrierHz, kHighestSubcarrierHz);

  for (const Spectra::Peak& peak : std::span(peaks).first(std::min<std::size_t>(peaks.size(), 4))) {
    // Loud sound puts the peak well to one side of the carrier.
    double moment = 0;
    double power = 0;
    for (int n = -60; n <= 60; ++n) {
      const double hz = peak.hz + n * 2.5e3;
      moment += hz * spectra.power_at(hz);
      power += spectra.power_at(hz);
    }
    const double hz = std::round(moment / power / 10e3) * 10e3;
    if (sound_carrier_power(spectra, hz, line_rate_hz) > 0) return hz;
  }
  return 0;
}

// The signal has been moved down by `shift_hz`.
std::optional<Tuning> try_band(ConstIqView signal, double rate_hz, double shift_hz,
                               const Hints& hints) {
  const Cells cells = cells_of(signal, rate_hz);
  const ConstIqView turns = cells.turns.view();
  IqBuffer ones(turns.size());
  std::ranges::fill(ones.view().i, 1.0F);
  std::vector<float> video(turns.size());
  phase_between(turns, ones.view(), video);
  const auto syncs = find_line_syncs(video, cells.rate_hz);
  if (!syncs) return {};

  const auto read = [&](const auto& mean) {
    return std::pair(std::complex(mean(turns.i), mean(turns.q)), mean(cells.power));
  };
  const auto [tip, tip_power] = read(
      [&](std::span<const float> values) { return mean_on_tip(values, cells.rate_hz, *syncs); });
  // This stretch comes after the burst.
  const auto [porch, porch_power] = read([&](std::span<const float> values) {
    return mean_after_sync(values, cells.rate_hz, *syncs, 8.1, 8.7);
  });
  // Beside noise or another carrier, AM moves a discriminator too, but by its power alone.
  if (std::abs(tip - porch) < 2 * std::abs(tip_power - porch_power)) return {};

  const double depth_hz = std::arg(porch * std::conj(tip)) * rate_hz / (2 * pi);
  if (depth_hz * (syncs->blanking - syncs->sync) <= 0 || std::abs(depth_hz) < 20e3) return {};
  Tuning tuning{.system = system_row(System::kFm),
                .lines = syncs->lines(),
                .line_rate_hz = syncs->line_rate_hz,
                .sync = 0,
                .blanking = depth_hz,
                .has_sound_in_syncs = syncs->broad_pulse_us.has_value()};
  const double middle_hz = tuning.swing_hz() / 2;
  tuning.carrier_hz = shift_hz + std::arg(tip) * rate_hz / (2 * pi) + middle_hz;
  tuning.sync -= middle_hz;
  tuning.blanking -= middle_hz;
  tuning.emphasised = hints.emphasis == VideoEmphasis::kAuto ? syncs->overshoot > kEmphasisOvershoot
                                                             : hints.emphasis == VideoEmphasis::kOn;
  tuning.system.sound.offset_hz = hints.sound_offset_hz != 0
                                      ? hints.sound_offset_hz
                                      : find_subcarrier(signal, rate_hz, syncs->line_rate_hz);
  tuning.has_sound = tuning.system.sound.offset_hz != 0;
  return tuning;
}

}  // namespace

std::optional<Complex> centre_of_circle(const IqMoments& moments) {
  // On a circle about c, the power is 2 Re(x conj(c)) and a constant: a least-squares fit.
  const double ii = moments.ii - moments.i * moments.i;
  const double qq = moments.p - moments.ii - moments.q * moments.q;
  const double iq = moments.iq - moments.i * moments.q;
  const double pi_covariance = moments.pi - moments.p * moments.i;
  const double pq_covariance = moments.pq - moments.p * moments.q;
  const double determinant = ii * qq - iq * iq;
  if (determinant <= 0.01 * moments.p * moments.p) return {};
  return Complex(std::complex(qq * pi_covariance - iq * pq_covariance,
                              ii * pq_covariance - iq * pi_covariance) /
                 (2 * determinant));
}

std::optional<Tuning> survey_fm(ConstIqView signal, double rate_hz, const Hints& hints) {
  const Complex dc = centre_of_circle(moments_of(signal)).value_or(Complex());
  const auto accepted = [&](std::optional<Tuning> tuning) {
    if (!tuning) return tuning;
    tuning->tuner_dc = dc;
    const double error_hz =
        tuning->carrier_hz - hints.vision_offset_hz.value_or(tuning->carrier_hz);
    return std::abs(error_hz) < 3e6 ? tuning : std::nullopt;
  };

  if (hints.bandwidth_hz == 0 || !hints.vision_offset_hz) {
    IqBuffer centred(signal.size());
    Mixer().mix(signal, centred.view(), dc);
    if (const auto tuning = accepted(try_band(centred.view(), rate_hz, 0, hints))) return tuning;
  }

  const Spectra spectra(signal, rate_hz, dc);
  const auto peaks = spectra.peaks(-rate_hz / 2, rate_hz / 2);
  if (peaks.empty()) return {};
  const double centre_hz = hints.vision_offset_hz.value_or(peaks[0].hz);
  const std::array stated{std::min(hints.bandwidth_hz, 0.9 * rate_hz) / 2};
  for (const double half_hz : hints.bandwidth_hz != 0 ? std::span<const double>(stated)
                                                      : std::span<const double>(kHalfWidthsHz)) {
    if (half_hz > 0.45 * rate_hz) continue;
    const Narrowband band = spectra.band(centre_hz, {-half_hz, half_hz},
                                         std::min(rate_hz, std::max(2.2 * half_hz, 18e6)));
    const auto tuning = accepted(try_band(band.samples.view(), band.rate_hz, centre_hz, hints));
    if (tuning) return tuning;
  }
  return {};
}

}  // namespace atv::rf
