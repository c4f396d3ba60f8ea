// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/circuit.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/error.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kMarginUs = kMaxEchoDelayNs / 1000 + 50;
constexpr double kImpulseUs = 0.4;  // At half amplitude.
constexpr double kLineBarUs = 52;
constexpr int kNoiseBlockBits = 20;  // Each block of samples has a key of its own.
constexpr int kImpulseCellBits = 8;  // Each cell of samples has at most one impulse.
constexpr int kRunSamples = 1920;    // Few enough that the stages meet in the cache.
constexpr int kMiddleCode = 32768;

enum WorkRow { kUnlimited, kEchoed, kChroma, kResult, kWorkRows };

double units_per_mv(const RasterFormat& format) {
  return format.levels().codes_per_mv() / format.levels().white_codes();
}

// From sample `first` of the frame on, across the ends of lines.
void store_run(std::span<const float> run, Quantiser quantiser, RasterView raster, int first) {
  while (!run.empty()) {
    const auto rest = raster.row(first / raster.width).subspan(first % raster.width);
    const std::size_t count = std::min(rest.size(), run.size());
    to_codes(run, quantiser, rest.first(count));
    run = run.subspan(count);
    first += static_cast<int>(count);
  }
}

}  // namespace

void Circuit::Sag::apply(std::span<float> signal, double mean) noexcept {
  charge = per_sample == 0 ? 0 : sag(signal, mean, per_sample, charge);
  if (std::abs(charge) < 1e-12) charge = 0;
}

Circuit::Circuit(const RasterFormat& format)
    : format_(format),
      frame_samples_(format.width * format.lines()),
      margin_(static_cast<int>(kMarginUs * format.samples_per_us())),
      chroma_(chroma_filters(format).in_phase),
      quadrature_(2 * pi * colour_format_for(format).subcarrier_hz() / format.sample_rate_hz()),
      transport_(format),
      input_(format, margin_),
      work_(kRunSamples + 2 * margin_, kWorkRows) {}

void Circuit::reset() noexcept {
  input_.forget();
  transport_.reset();
  coupling_is_charged_ = false;
  field_sag_.charge = 0;
  line_sag_.charge = 0;
}

void Circuit::design(const Impairments& impairments) {
  const double rate = format_.sample_rate_hz();
  const double bandwidth = impairments.bandwidth_hz;
  if (bandwidth != 0 && !(bandwidth >= kMinCircuitBandwidthHz)) {
    throw InvalidArgument("bandwidth is in hertz, and must be 0 or at least " +
                          std::to_string(std::lround(kMinCircuitBandwidthHz)));
  }
  if (!(impairments.echo_delay_ns >= 0 && impairments.echo_delay_ns <= kMaxEchoDelayNs)) {
    throw InvalidArgument("the echo's delay is out of range");
  }

  band_ = {};
  if (bandwidth != 0 && bandwidth < rate / 2) {
    const double half_width = std::max(1.2e-6, 4 / bandwidth) * rate;
    band_ = Fir::centred(float_taps(lowpass_kernel(bandwidth / rate, half_width, 5)));
  }

  // The ratio holds after the band limit, which the noise passes through too.
  noise_rms_ = impairments.snr_db == 0 ? 0.0F
                                       : static_cast<float>(std::pow(10, -impairments.snr_db / 20) /
                                                            std::sqrt(band_.power_gain()));

  const double delay = impairments.echo_delay_ns * 1e-9 * rate;
  auto taps = float_taps(resampling_kernel(1, 12, 6), std::round(delay) - delay);
  for (float& tap : taps) tap *= static_cast<float>(impairments.echo_level);
  echo_ = Fir(taps, -static_cast<int>(taps.size() / 2 + std::lround(delay)));

  const auto sag_per_sample = [](double percent, double samples) {
    return 1 - std::pow(1 - percent / 100, 1 / samples);
  };
  field_sag_.per_sample = sag_per_sample(impairments.field_tilt_percent, frame_samples_ / 4.0);
  line_sag_.per_sample = sag_per_sample(impairments.line_tilt_percent, kLineBarUs * 1e-6 * rate);
  coupling_.per_sample = -std::expm1(-2 * pi * impairments.coupling_hz / rate);
  impairments_ = impairments;
}

// Echo, differential gain and phase, and gain.
void Circuit::distort(const float* in, std::span<float> out) noexcept {
  const bool bends =
      impairments_.differential_gain_percent != 0 || impairments_.differential_phase_degrees != 0;
  const int quadrature_reach = quadrature_.reach();
  if (impairments_.echo_level * impairments_.echo_delay_ns != 0) {
    const int reach = bends ? chroma_.reach() + quadrature_reach : 0;
    const auto echoed = work_.row(kEchoed).first(out.size() + 2 * reach);
    echo_.apply(in - reach, echoed, in - reach);
    in = &echoed[reach];
  }

  const auto gain = static_cast<float>(std::pow(10, impairments_.gain_db / 20));
  if (!bends) {
    filter_row(in, {&gain, 1}, 0, out);
    return;
  }
  const auto chroma = work_.row(kChroma).first(out.size() + 2 * quadrature_reach);
  chroma_.apply(in - quadrature_reach, chroma);
  bend_chroma({in, &chroma[quadrature_reach], quadrature_},
              {.chroma_gain = static_cast<float>(impairments_.differential_gain_percent / 100),
               .radians = static_cast<float>(impairments_.differential_phase_degrees * pi / 180),
               .gain = gain},
              out);
}

// The signal as it comes to the band limit, from sample `first` of the frame on.
void Circuit::make_unlimited(std::int64_t frame_start, int first, std::span<float> out) noexcept {
  if (out.empty()) return;
  distort(input_.data() + first, out);
  add_noise_from(frame_start + first, out);
  add_impulses_from(frame_start + first, out);
}

void Circuit::add_noise_from(std::int64_t position, std::span<float> signal) const noexcept {
  constexpr std::int64_t kBlock = 1 << kNoiseBlockBits;
  while (noise_rms_ != 0 && !signal.empty()) {
    const std::int64_t index = position & (kBlock - 1);
    const std::int64_t count = std::min<std::int64_t>(kBlock - index, std::ssize(signal));
    add_noise(signal.first(count),
              random_bits(impairments_.seed, RandomStream::kNoise, position >> kNoiseBlockBits),
              index, noise_rms_);
    signal = signal.subspan(count);
    position += count;
  }
}

void Circuit::add_impulses_from(std::int64_t position, std::span<float> signal) const noexcept {
  constexpr int kCell = 1 << kImpulseCellBits;
  if (impairments_.impulses_per_second == 0) return;

  const double chance = impairments_.impulses_per_second * kCell / format_.sample_rate_hz();
  const double duration = kImpulseUs * format_.samples_per_us();
  const auto reach = static_cast<int>(duration);
  const std::int64_t count = std::ssize(signal);
  for (std::int64_t cell = (position - reach) >> kImpulseCellBits;
       cell * kCell < position + count + reach; ++cell) {
    const std::uint64_t bits = random_bits(impairments_.seed, RandomStream::kImpulses, cell);
    if (static_cast<double>(bits >> 16) * 0x1p-48 >= chance) continue;

    const std::int64_t centre = cell * kCell + static_cast<int>(bits % kCell) - position;
    const double height =
        impairments_.impulse_mv * units_per_mv(format_) * ((bits & kCell) != 0 ? 1 : -1);
    for (auto x = std::max<std::int64_t>(centre - reach, 0); x <= centre + reach && x < count;
         ++x) {
      signal[x] += static_cast<float>(height * sine_squared_pulse(x - centre, duration));
    }
  }
}

void Circuit::add_hum_from(std::int64_t position, std::span<float> signal) const noexcept {
  if (impairments_.hum_mv * impairments_.hum_hz == 0) return;

  const double peak = impairments_.hum_mv / 2 * units_per_mv(format_);
  const double cycles_per_sample = impairments_.hum_hz / format_.sample_rate_hz();
  const double first_cycle = std::fmod(static_cast<double>(position) * cycles_per_sample, 1.0);
  add_sine(signal, static_cast<float>(peak), 2 * pi * first_cycle, 2 * pi * cycles_per_sample);
}

void Circuit::process(RasterView raster, std::int64_t frame, const Impairments& impairments) {
  if (impairments != impairments_) design(impairments);
  transport_.process(raster, frame, impairments);
  const Levels& levels = format_.levels();
  input_.load(raster, 1 / format_.levels().white_codes(),
              -levels.blanking / format_.levels().white_codes());

  double mean = 0;
  for (int y = 0; y < raster.height; ++y) mean += mean_level(raster.row(y)) - levels.blanking;
  const double echo = impairments.echo_delay_ns != 0 ? impairments.echo_level : 0;
  mean *= (1 + echo) * std::pow(10, impairments.gain_db / 20) /
          (raster.height * format_.levels().white_codes());

  // A capacitor passes no mean level. The middle of the raster's range stands in for zero volts.
  const double zero = (kMiddleCode - levels.blanking) / levels.white_codes();
  if (!coupling_is_charged_) coupling_.charge = mean - zero;
  coupling_is_charged_ = impairments.coupling_hz != 0;

  const Quantiser quantiser{.gain = static_cast<float>(format_.levels().white_codes()),
                            .offset = static_cast<float>(
                                levels.blanking + impairments.offset_mv * levels.codes_per_mv())};
  const std::int64_t frame_start = frame * frame_samples_;
  // Each run takes over from the one before what the band limit reads on both sides of their join.
  const int reach = band_.reach();
  const auto unlimited = work_.row(kUnlimited);
  make_unlimited(frame_start, -reach, unlimited.first(2 * reach));
  for (int first = 0; first < frame_samples_; first += kRunSamples) {
    const int count = std::min(kRunSamples, frame_samples_ - first);
    make_unlimited(frame_start, first + reach, unlimited.subspan(2 * reach, count));
    const auto run = work_.row(reach > 0 ? kResult : kUnlimited).first(count);
    if (reach > 0) band_.apply(&unlimited[reach], run);
    std::copy_n(&unlimited[count], 2 * reach, unlimited.begin());

    field_sag_.apply(run, mean);
    line_sag_.apply(run, mean);
    coupling_.apply(run, zero);
    add_hum_from(frame_start + first, run);
    store_run(run, quantiser, raster, first);
  }
}

}  // namespace atv
