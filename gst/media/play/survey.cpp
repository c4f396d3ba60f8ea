// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/play/survey.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "core/dsp/filter_bank.h"
#include "core/error.h"
#include "core/figures.h"
#include "core/standards/levels.h"
#include "media/shaping.h"

namespace atv::media {
namespace {

using std::numbers::pi;

constexpr double kSurveySeconds = 0.0065;
constexpr double kLowestCarrierHz = 2.6e6;
constexpr double kLeastLikeness = 0.25;  // Of each line to the next.
constexpr double kMostSyncErrorHz = 0.3e6;
constexpr double kMostStatedSyncErrorHz = 0.7e6;
// Decks stray, so a format that we play gets the benefit of this much doubt.
constexpr double kDoubtHz = 0.1e6;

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

  // With `centre_hz`, which must lie on a bin, moved to 0.
  std::pair<IqBuffer, double> band(const Passband& pass, double centre_hz, double rate_hz) const {
    const auto size = std::bit_ceil(static_cast<unsigned>(rate_hz / bin_hz_));
    IqBuffer part(size);
    for (int bin = at(pass.low_stop_hz); bin < at(pass.high_stop_hz); ++bin) {
      part.view().set((bin - at(centre_hz)) & (size - 1),
                      bins_.view()[bin] * static_cast<float>(gain_in(pass, bin * bin_hz_) /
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

// In microseconds, if the signal repeats at anything like a line rate.
std::optional<double> line_period(const Series& series) {
  std::vector<float> swing = series.values;
  const float mean = std::reduce(swing.begin(), swing.end()) / static_cast<float>(swing.size());
  for (float& value : swing) value -= mean;
  const auto product = [&](int lag) -> double {
    return std::transform_reduce(swing.begin() + lag, swing.end(), swing.begin(), 0.0F);
  };
  const auto peak_near = [&](double lag, double reach) {
    int best = static_cast<int>(lag - reach);
    for (int n = best + 1; n <= lag + reach + 1; ++n) best = product(n) > product(best) ? n : best;
    const double bend = 2 * product(best) - product(best - 1) - product(best + 1);
    const double lean = bend > 0 ? (product(best + 1) - product(best - 1)) / (2 * bend) : 0;
    return best + std::clamp(lean, -0.5, 0.5);
  };

  const double rough = peak_near(63.8 * series.per_us, 1.2 * series.per_us);
  if (!(product(static_cast<int>(std::lround(rough))) > kLeastLikeness * product(0))) return {};
  constexpr int kLines = 8;
  return peak_near(kLines * rough, kLines / 2.0) / kLines / series.per_us;
}

// Of a typical line. Emphasis undershoots at other edges too, so the sync is the lowest stretch
// that is also flat.
std::pair<double, double> sync_and_blanking(const Series& series, double period_us) {
  constexpr int kLines = 64;
  const int cells = static_cast<int>(period_us * series.per_us);
  std::vector<double> line;
  std::array<double, kLines> column{};
  for (int cell = 0; cell < cells + 10 * series.per_us; ++cell) {
    for (int n = 0; n < kLines; ++n) {
      column[n] = series.values[cell + std::lround((n + 1) * period_us * series.per_us)];
    }
    line.push_back(median(column));
  }
  const auto part = [&](int cell, double from_us, double us) {
    return std::span(line).subspan(cell + std::lround(from_us * series.per_us),
                                   std::lround(us * series.per_us));
  };
  const auto mean = [](std::span<const double> values) {
    return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  };
  std::pair<double, int> lowest{HUGE_VAL, 0};
  for (int cell = 0; cell < cells; ++cell) {
    const auto [least, most] = std::ranges::minmax(part(cell, 0, 2.7));
    lowest = std::min(lowest, {most + (most - least) / 2, cell});
  }
  return {mean(part(lowest.second, 1, 1.7)), mean(part(lowest.second, 5.7, 1.4))};
}

// Over two lines, NTSC's colour-under gains half a cycle under either head, and PAL's a quarter one
// way or the other.
bool colour_is_pal(const Spectrum& spectrum, double period_us) {
  const auto [colour, rate_hz] = spectrum.band({0.3e6, 0.5e6, 0.75e6, 0.95e6}, 0, 4e6);
  const double exact = 2 * period_us * rate_hz / 1e6;
  const auto lag = static_cast<std::size_t>(exact);
  const ConstIqView z = colour.view();
  // In parts, since the heads may change.
  constexpr std::size_t kParts = 6;
  const std::size_t length = (z.size() - lag) / kParts;
  const auto rest = std::polar(1.0, 2 * pi * 80 * (exact - static_cast<double>(lag)) / exact);
  double lean = 0;
  for (std::size_t part = 0; part < kParts; ++part) {
    Complex sum;
    for (std::size_t n = part * length; n < (part + 1) * length; ++n) {
      sum += z[n + lag] * std::conj(z[n]);
    }
    const auto turn = std::complex<double>(sum) * rest;
    lean += std::abs(turn.imag()) + std::min(turn.real(), 0.0);
  }
  // Without colour, noise leans either way by far less.
  return lean > 0.15 * moments_of(z).p * static_cast<double>(z.size());
}

std::string describe(const Recording& recording) {
  return std::string(recording.name) + " RF with " + std::to_string(recording.raster.lines()) +
         " lines";
}

Survey identify(double sync_hz, double blanking_hz, const RasterFormat& raster,
                const Wanted& wanted) {
  const Recording* best = nullptr;
  double least_cost = HUGE_VAL;
  for (const Recording& row : kRecordings) {
    const bool stated = row.medium == wanted.medium;
    const double error = std::abs(sync_hz - row.sync_hz);
    const bool has_colour_table = row.colour.cycles_per_line != 0;
    if (row.raster.lines() != raster.lines() || (has_colour_table && row.raster != raster) ||
        error > (stated ? kMostStatedSyncErrorHz : kMostSyncErrorHz)) {
      continue;
    }
    const double cost = error +
                        std::abs(blanking_hz - sync_hz - row.sync_share() * row.swing_hz()) +
                        (row.medium == Medium::kOther ? kDoubtHz : 0);
    if (stated) return {&row};
    if (cost < least_cost) std::tie(best, least_cost) = std::pair(&row, cost);
  }

  const std::string syncs = "syncs at " + figure(sync_hz / 1e6, 2) + " MHz";
  if (best == nullptr) {
    return {.objection = "this is FM video with " + syncs +
                         ", as no known disc or tape has. Check the sample rate"};
  }
  const std::string looks = "this looks like " + describe(*best) + " (" + syncs + ")";
  if (best->medium == Medium::kOther) {
    return {.objection = looks + ", which cannot be played. If it is VHS, set tapedec's format"};
  }
  if (best->is_disc() != wanted.disc) {
    return {.objection = looks + (best->is_disc() ? ": use discdec" : ": use tapedec")};
  }
  if (wanted.medium && !wanted.disc) return {.objection = looks + ", which format rules out"};
  return {best};
}

}  // namespace

int survey_samples(double rate_hz) {
  return static_cast<int>(std::bit_ceil(static_cast<unsigned>(kSurveySeconds * rate_hz)));
}

Survey survey(std::span<const float> samples, double rate_hz, const Wanted& wanted) {
  const Spectrum spectrum(samples, rate_hz);
  const double carrier_hz = spectrum.carrier_hz();
  const double carrier_power = spectrum.power(carrier_hz - 1.5e6, carrier_hz + 1.5e6);
  if (spectrum.power(10e3, 200e3) > carrier_power / 2 && line_period(coarse(samples, rate_hz))) {
    return {.objection = "this looks like baseband video, not RF: use cvbslock"};
  }

  const double low_hz = std::max(carrier_hz - 3.5e6, 1.2e6);
  const auto [carrier, band_rate_hz] = spectrum.band(
      {low_hz, low_hz + 0.5e6, carrier_hz + 2.5e6, carrier_hz + 3.5e6}, carrier_hz, 8e6);
  std::vector<float> frequency(carrier.size() - 1);
  phase_between(carrier.view().subspan(1), carrier.view(), frequency);
  for (float& turn : frequency)
    turn = static_cast<float>(carrier_hz + turn * band_rate_hz / (2 * pi));
  const Series video = coarse(frequency, band_rate_hz);
  const auto period_us = line_period(video);
  if (!period_us || moments_of(carrier.view()).envelope_variance() > 0.5) return {};

  const bool is_625 = *period_us > (kNtsc.line_us() + kPal.line_us()) / 2;
  RasterFormat raster = is_625 ? kPal : kNtsc;
  // A deck off speed is better known by the user than by its line rate.
  if (wanted.signal) {
    raster = *std::ranges::find(kNamedRasters, *wanted.signal, &RasterFormat::signal);
  } else if (!is_625 && !wanted.disc && colour_is_pal(spectrum, *period_us)) {
    raster = kPalM;
  }
  const auto [sync_hz, blanking_hz] = sync_and_blanking(video, *period_us);
  Survey found = identify(sync_hz, blanking_hz, raster, wanted);
  if (found.recording == nullptr) return found;

  if (rate_hz < found.recording->least_rate_hz()) {
    return {.objection = describe(*found.recording) + " needs a sample rate of at least " +
                         figure(found.recording->least_rate_hz() / 1e6, 3) + " MS/s"};
  }
  // EFM lies some 27 dB below the video carrier, and a third of it in this band.
  const double efm = spectrum.power(0.15e6, 0.5e6);
  found.has_digital_sound =
      wanted.disc && efm > 1e-4 * carrier_power && efm > 8 * spectrum.power(1.8e6, 2.15e6);
  return found;
}

}  // namespace atv::media
