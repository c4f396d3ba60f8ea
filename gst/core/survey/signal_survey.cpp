// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/survey/signal_survey.h"

#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/dsp/filter_bank.h"
#include "core/dsp/statistics.h"
#include "core/survey/line_period.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kSurveySeconds = 0.0065;
constexpr double kGlanceSeconds = 0.0006;
constexpr double kLowestCarrierHz = 2.6e6;
// Both standards, on machines that are up to 3 % off speed.
constexpr double kShortestLineUs = 61.5, kLongestLineUs = 66.1;
// Of the envelope's power, over its square. FM has 0, and noise has 1.
constexpr double kSteadyEnvelopeVariance = 0.5, kMostEnvelopeVariance = 0.7;
constexpr int kSurveyedLines = 64;
constexpr double kLeastColourPurity = 0.3;  // Of the products, over their power.
constexpr double kLeastAlternationHz = 20e3;

// Level or sloping between the inner two, and nothing beyond the outer two.
struct Edges {
  double low_stop_hz, low_hz, high_hz, high_stop_hz;
  double lift_db_per_mhz = 0;

  double gain_at(double hz) const {
    const double lift =
        lift_db_per_mhz == 0
            ? 1
            : std::pow(10, lift_db_per_mhz * (std::min(hz, high_hz - 1e6) - low_hz) / 20e6);
    return lift * raised_cosine(hz, low_stop_hz, low_hz) * raised_cosine(hz, high_stop_hz, high_hz);
  }
};

// A signal with its rate.
struct Series {
  std::vector<float> values;
  double per_us;
};

class Spectrum {
 public:
  Spectrum(std::span<const float> samples, double rate_hz)
      : bins_(samples.size()), bin_hz_(rate_hz / static_cast<double>(samples.size())) {
    IqBuffer in(samples.size());
    std::ranges::copy(samples, in.view().i.begin());
    Fft(static_cast<int>(samples.size())).forward(in.view(), bins_.view());
  }

  double top_hz() const { return bin_hz_ * static_cast<double>(bins_.size()) / 2; }

  double power(double low_hz, double high_hz) const {
    double sum = 0;
    for (int bin = at(low_hz); bin < at(high_hz); ++bin) sum += std::norm(bins_.view()[bin]);
    return sum;
  }

  double carrier_hz() const {
    constexpr double kWidthHz = 0.4e6;
    std::pair<double, double> best{-1, 0};
    for (int step = 0; kLowestCarrierHz + step * kWidthHz / 2 < std::min(top_hz(), 11e6); ++step) {
      const double hz = kLowestCarrierHz + step * kWidthHz / 2;
      best = std::max(best, {power(hz, hz + kWidthHz), hz + kWidthHz / 2});
    }
    return best.second;
  }

  // The band's samples and their rate. `centre_hz` moves to 0.
  std::pair<IqBuffer, double> band(const Edges& pass, double centre_hz, double rate_hz) const {
    const auto size = std::bit_ceil(static_cast<unsigned>(rate_hz / bin_hz_));
    IqBuffer part(size);
    for (int bin = at(pass.low_stop_hz); bin < at(pass.high_stop_hz); ++bin) {
      part.view().set((bin - at(centre_hz)) & (size - 1),
                      bins_.view()[bin] * static_cast<float>(pass.gain_at(bin * bin_hz_) /
                                                             static_cast<double>(bins_.size())));
    }
    IqBuffer samples(size);
    Fft(static_cast<int>(size)).inverse(part.view(), samples.view());
    return {samples, size * bin_hz_};
  }

 private:
  int at(double hz) const { return static_cast<int>(std::clamp(hz, 0.0, top_hz()) / bin_hz_); }

  IqBuffer bins_;
  double bin_hz_;
};

// Means over about a third of a microsecond.
Series coarse(std::span<const float> samples, double rate_hz) {
  const auto count = static_cast<std::size_t>(std::lround(rate_hz / 3e6));
  Series series{{}, rate_hz / 1e6 / static_cast<double>(count)};
  for (; samples.size() >= count; samples = samples.subspan(count)) {
    const auto cell = samples.first(count);
    series.values.push_back(std::reduce(cell.begin(), cell.end()) / static_cast<float>(count));
  }
  return series;
}

std::optional<double> line_us_of(const Series& series) {
  const auto period =
      find_line_period(series.values, static_cast<int>(kShortestLineUs * series.per_us),
                       static_cast<int>(kLongestLineUs * series.per_us) + 1);
  return period ? std::optional(*period / series.per_us) : std::nullopt;
}

// Little but the syncs, so that a bold pattern in the picture cannot give a period of its own.
Series syncs_of(Series frequency) {
  constexpr double kSmoothingUs = 1, kShareKept = 0.15;
  const auto pace = static_cast<float>(1 / (1 + kSmoothingUs * frequency.per_us));
  float once = frequency.values.front(), twice = once;
  for (float& hz : frequency.values) {
    once += pace * (hz - once);
    hz = twice += pace * (once - twice);
  }
  std::vector<double> sorted(frequency.values.begin(), frequency.values.end());
  const auto most = static_cast<float>(quantile(sorted, kShareKept));
  for (float& hz : frequency.values) hz = std::min(hz, most);
  return frequency;
}

// As it is, or with the slope of a worn head levelled if that is needed and helps. Empty if the
// envelope still varies nearly as noise does.
std::optional<std::pair<IqBuffer, double>> steady_band(const Spectrum& spectrum,
                                                       double carrier_hz) {
  const double low_hz = std::max(carrier_hz - 3.5e6, 1.2e6);
  // The formats with the higher carriers swing further.
  const double high_hz = carrier_hz + std::clamp(0.6 * carrier_hz, 2.5e6, 3.5e6);
  std::optional<std::pair<IqBuffer, double>> best;
  double least = kMostEnvelopeVariance;
  for (const double lift_db_per_mhz : {0, 7}) {
    auto band = spectrum.band({low_hz, low_hz + 0.5e6, high_hz, high_hz + 1e6, lift_db_per_mhz},
                              carrier_hz, 9e6);
    const double variance = moments_of(band.first.view()).envelope_variance();
    if (variance < least) best = std::move(band);
    least = std::min(least, variance);
    if (least < kSteadyEnvelopeVariance) break;
  }
  return best;
}

// Whether the first samples have a steady carrier, or are like those a line later. It looks at
// about nine lines.
bool may_hold_signal(std::span<const float> samples, double rate_hz) {
  const Spectrum spectrum(samples.first(2048), rate_hz);
  if (steady_band(spectrum, spectrum.carrier_hz())) return true;
  return line_us_of(coarse(samples.first(std::lround(kGlanceSeconds * rate_hz)), rate_hz))
      .has_value();
}

// Sets the carrier's frequencies at sync and at blanking, and gives a time in a sync. Emphasis
// undershoots at other edges too, so the sync is the lowest stretch that is also flat.
double measure_syncs(const Series& frequency, SignalSurvey& survey) {
  const double period = survey.line_us * frequency.per_us;
  const std::vector<double> line = typical_line(
      frequency.values, period, static_cast<int>(period + 10 * frequency.per_us), kSurveyedLines);
  const auto part = [&](int cell, double from_us, double us) {
    return std::span(line).subspan(cell + std::lround(from_us * frequency.per_us),
                                   std::lround(us * frequency.per_us));
  };
  const auto mean = [](std::span<const double> values) {
    return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  };
  std::pair<double, int> lowest{HUGE_VAL, 0};
  for (int cell = 0; cell < static_cast<int>(period); ++cell) {
    const auto [least, most] = std::ranges::minmax(part(cell, 0, 2.7));
    lowest = std::min(lowest, {most + (most - least) / 2, cell});
  }
  survey.sync_hz = mean(part(lowest.second, 1, 1.7));
  survey.blanking_hz = mean(part(lowest.second, 5.7, 1.4));
  return lowest.second / frequency.per_us;
}

// Products of samples some time apart, whose angle gives a frequency.
struct ColourTone {
  std::complex<double> turn;
  double power = 0, count = 0;

  // What a steady tone would give, so many times as far apart.
  ColourTone over_lags(int lags) const {
    return {std::polar(std::abs(turn), lags * std::arg(turn)), power, count};
  }
  // Without a steady tone that runs through it.
  std::complex<double> turn_less(const ColourTone& stray) const {
    return turn - stray.turn * count / (stray.count + 1e-9);
  }
};

// The band under the video carrier, folded at two lines.
class ColourBand {
 public:
  ColourBand(const Spectrum& spectrum, double line_us, double sync_us)
      : band_(spectrum.band({0.17e6, 0.27e6, 1.2e6, 1.3e6}, 0, 4e6)),
        line_us_(line_us),
        sync_us_(sync_us) {}

  // Over every other line, from `first_line` on. Times count from the survey's place in the sync.
  ColourTone tone(int first_line, double from_us, double us, int lag) const {
    const ConstIqView z = band_.first.view();
    ColourTone sums;
    for (int line = first_line; line <= kSurveyedLines; line += 2) {
      const auto first = std::lround((sync_us_ + line * line_us_ + from_us) * per_us());
      for (auto n = first; n + lag < first + std::lround(us * per_us()); ++n) {
        sums.turn += z[n + lag] * std::conj(z[n]);
        sums.power += (std::norm(z[n + lag]) + std::norm(z[n])) / 2;
        ++sums.count;
      }
    }
    return sums;
  }

  // From one step in phase between bursts to the next, PAL's swing adds half a turn and NTSC adds
  // nothing, whatever the head and however far off frequency they are.
  double pal_likeness(double from_us, double us, double hz) const {
    std::array<Complex, 3> bursts{};
    double sum = 0;
    for (int line = 1; line <= kSurveyedLines; ++line) {
      bursts = {bursts[1], bursts[2], {}};
      const auto first = std::lround((sync_us_ + line * line_us_ + from_us) * per_us());
      for (auto n = first; n < first + std::lround(us * per_us()); ++n) {
        const double cycles = std::remainder(hz / band_.second * static_cast<double>(n), 1);
        bursts[2] += band_.first.view()[n] * Complex(std::polar(1.0, -2 * pi * cycles));
      }
      const std::complex<double> change =
          bursts[0] * std::conj(bursts[1]) * (bursts[2] * std::conj(bursts[1]));
      sum -= change.real() / (std::abs(change) + 1e-30);
    }
    return sum / kSurveyedLines;
  }

  double per_us() const { return band_.second / 1e6; }

  // Of the frequencies that turn so over `lag` samples, the nearest to `near_hz`.
  double hz_of(std::complex<double> turn, int lag, double near_hz) const {
    const double period_hz = band_.second / lag;
    return near_hz + std::remainder(std::arg(turn) / (2 * pi) * period_hz - near_hz, period_hz);
  }

 private:
  std::pair<IqBuffer, double> band_;
  double line_us_, sync_us_;
};

// A microsecond apart, samples of noise in the band have nothing in common, so that noise does not
// pull the frequency. A head's slope does pull a burst's, so the picture's colour counts too, where
// it stays the same for several microseconds.
void measure_colour(const Spectrum& spectrum, double sync_us, SignalSurvey& survey) {
  constexpr double kPorchUs = 3.4, kPorchLengthUs = 4.4, kMiddleHz = 0.8e6;
  constexpr int kFlatLags = 4;
  constexpr double kPorchWeight = 2, kMostPorchErrorHz = 35e3;
  const ColourBand band(spectrum, survey.line_us, sync_us);
  const auto lag = static_cast<int>(std::lround(band.per_us()));
  const std::array porches{band.tone(1, kPorchUs, kPorchLengthUs, lag),
                           band.tone(2, kPorchUs, kPorchLengthUs, lag)};
  // A tone in the sync is a stray, unless it is a pilot at the colour's own frequency.
  ColourTone stray = band.tone(1, 0, 2.2, lag);
  if (std::abs(std::arg(porches[0].turn_less(stray) * std::conj(stray.turn))) < 0.4 ||
      stray.power / stray.count > porches[0].power / porches[0].count / 2)
    stray = {};
  std::array<double, 2> porch_hz{};
  std::complex<double> whole;
  for (const int line : {1, 2}) {
    const ColourTone& porch = porches[line - 1];
    if (std::abs(porch.turn_less(stray)) < kLeastColourPurity * porch.power) return;
    porch_hz[line - 1] = band.hz_of(porch.turn_less(stray), lag, kMiddleHz);
    whole += band.tone(line, kPorchUs, survey.line_us - 2 * kPorchUs, kFlatLags * lag)
                 .turn_less(stray.over_lags(kFlatLags));
  }
  const double mean_hz = (porch_hz[0] + porch_hz[1]) / 2;
  const double apart_hz = std::abs(porch_hz[0] - porch_hz[1]);
  // SECAM's porch holds a steady tone, and its picture moves the frequency.
  const auto late_power = band.tone(1, kPorchUs + kPorchLengthUs - 1, 1, 0).power;
  const bool is_steady = 2 * late_power > band.tone(1, kPorchUs + 1, 1, 0).power;
  if (is_steady && apart_hz > kLeastAlternationHz) {
    survey.colour_under_hz = mean_hz;
    survey.colour_alternation_hz = apart_hz;
    return;
  }
  // A stray tone runs on where a burst has ended.
  if (is_steady && band.tone(1, 0, 1, 0).power * 2 > late_power) return;
  // Fine patterns in the luminance can put other tones into the band.
  const double flat_hz = band.hz_of(whole, kFlatLags * lag, mean_hz);
  const double flat = std::abs(flat_hz - mean_hz) < kMostPorchErrorHz ? std::abs(whole) : 0;
  survey.colour_under_hz =
      std::lerp(mean_hz, flat_hz, flat / (flat + kPorchWeight * porches[0].power));
  survey.pal_likeness = band.pal_likeness(kPorchUs, kPorchLengthUs - 1, *survey.colour_under_hz);
}

}  // namespace

int survey_samples(double rate_hz) {
  return static_cast<int>(std::bit_ceil(static_cast<unsigned>(kSurveySeconds * rate_hz)));
}

std::optional<SignalSurvey> survey_signal(std::span<const float> samples, double rate_hz) {
  // One place may lie in a vertical sync or a dropout.
  if (!may_hold_signal(samples, rate_hz) &&
      !may_hold_signal(samples.subspan(samples.size() / 2), rate_hz))
    return std::nullopt;
  const Spectrum spectrum(samples, rate_hz);
  const double carrier_hz = spectrum.carrier_hz();
  const double carrier_power = spectrum.power(carrier_hz - 1.5e6, carrier_hz + 1.5e6);
  if (spectrum.power(10e3, 200e3) > carrier_power / 2) {
    if (const auto line_us = line_us_of(coarse(samples, rate_hz)))
      return SignalSurvey{.line_us = *line_us};
  }

  const auto band = steady_band(spectrum, carrier_hz);
  if (!band) return std::nullopt;
  const auto& [carrier, band_rate_hz] = *band;
  std::vector<float> turns(carrier.size() - 1);
  phase_between(carrier.view().subspan(1), carrier.view(), turns);
  for (float& turn : turns) turn = static_cast<float>(carrier_hz + turn * band_rate_hz / (2 * pi));
  const Series frequency = coarse(turns, band_rate_hz);
  auto line_us = line_us_of(syncs_of(frequency));
  if (!line_us) line_us = line_us_of(frequency);
  if (!line_us) return std::nullopt;

  SignalSurvey survey{.is_fm = true, .line_us = *line_us};
  const double sync_us = measure_syncs(frequency, survey);
  if (survey.is_at_disc_frequencies()) {
    // EFM lies some 27 dB below the video carrier, and a third of it in this band.
    const double efm = spectrum.power(0.15e6, 0.5e6);
    survey.has_efm = efm > 1e-4 * carrier_power && efm > 8 * spectrum.power(1.8e6, 2.15e6);
  } else {
    measure_colour(spectrum, sync_us, survey);
  }
  return survey;
}

}  // namespace atv
