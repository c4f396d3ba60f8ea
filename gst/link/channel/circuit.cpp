// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/circuit.h"

#include <cmath>
#include <numbers>
#include <string>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/error.h"
#include "link/channel/circuit_kernels.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kMarginUs = kMaxEchoDelayNs / 1000 + 50;
constexpr double kImpulseUs = 0.4;  // At half amplitude.
constexpr double kLineBarUs = 52;
constexpr int kNoiseBlockBits = 20;  // Each block of samples has a key of its own.
constexpr int kImpulseCellBits = 8;  // Each cell of samples has at most one impulse.
constexpr int kHumStep = 64;
constexpr int kMiddleCode = 32768;

enum WorkRow { kDistorted, kEcho, kChroma, kQuadrature, kResult, kWorkRows };

double units_per_mv(const RasterFormat& format) {
  return format.levels().codes_per_mv() / format.levels().white_codes();
}

}  // namespace

void Circuit::Fir::apply(const float* in, std::span<float> out) const noexcept {
  filter_row(in + first, taps, 0, out);
}

void Circuit::Sag::apply(std::span<float> signal, double mean) noexcept {
  if (per_sample == 0) {
    charge = 0;
    return;
  }
  double held = charge;
  for (float& level : signal) {
    const double inflow = per_sample * (level - mean);
    level -= static_cast<float>(held);
    held = held * (1 - per_sample) + inflow;
  }
  charge = std::abs(held) < 1e-12 ? 0 : held;
}

Circuit::Circuit(const RasterFormat& format)
    : format_(format),
      frame_samples_(format.width * format.lines()),
      margin_(static_cast<int>(kMarginUs * format.samples_per_us())),
      transport_(format),
      input_(format, margin_),
      work_(format.width + 2 * margin_, kWorkRows) {
  const ChromaTaps taps = chroma_taps(format);
  chroma_ = {-static_cast<int>(taps.in_phase.size()) / 2, taps.in_phase};
  quadrature_ = {chroma_.first, taps.quadrature};
}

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
    band_.taps = float_taps(lowpass_kernel(bandwidth / rate, half_width, 5));
    band_.first = -band_.reach();
  }

  // The ratio holds after the band limit, which the noise passes through too.
  double power_gain = 0;
  for (const double tap : band_.taps) power_gain += tap * tap;
  noise_rms_ =
      impairments.snr_db == 0
          ? 0.0F
          : static_cast<float>(std::pow(10, -impairments.snr_db / 20) / std::sqrt(power_gain));

  const double delay = impairments.echo_delay_ns * 1e-9 * rate;
  echo_.taps = float_taps(resampling_kernel(1, 12, 6), std::round(delay) - delay);
  echo_.first = -echo_.reach() - static_cast<int>(std::lround(delay));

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
  const int reach = chroma_.reach();
  const auto echoed = work_.row(kResult).first(out.size() + 2 * reach);
  const bool has_echo = impairments_.echo_level * impairments_.echo_delay_ns != 0;
  std::copy_n(in - reach, echoed.size(), work_.row(kDistorted).begin());
  if (has_echo) echo_.apply(in - reach, work_.row(kEcho).first(echoed.size()));
  const std::array weights{1.0F, static_cast<float>(impairments_.echo_level)};
  mix_rows(work_.rows(kDistorted, 2), std::span(weights).first(has_echo ? 2 : 1), 0, echoed);

  const auto middle = echoed.subspan(reach, out.size());
  if (impairments_.differential_gain_percent != 0 || impairments_.differential_phase_degrees != 0) {
    chroma_.apply(middle.data(), work_.row(kChroma).first(out.size()));
    quadrature_.apply(middle.data(), work_.row(kQuadrature).first(out.size()));
    bend_chroma(middle, work_.row(kChroma).data(), work_.row(kQuadrature).data(),
                impairments_.differential_gain_percent / 100,
                impairments_.differential_phase_degrees * pi / 180);
  }
  const auto gain = static_cast<float>(std::pow(10, impairments_.gain_db / 20));
  filter_row(middle.data(), {&gain, 1}, 0, out);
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
  const auto hum_at = [&](int x) {
    return static_cast<float>(peak * std::sin(2 * pi * (first_cycle + x * cycles_per_sample)));
  };
  // So slow a wave is straight over a few microseconds.
  for (int start = 0; start < std::ssize(signal); start += kHumStep) {
    const float level = hum_at(start);
    const float slope = (hum_at(start + kHumStep) - level) / kHumStep;
    const int count = std::min<int>(kHumStep, std::ssize(signal) - start);
    for (int x = 0; x < count; ++x) signal[start + x] += level + slope * x;
  }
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
  const int reach = band_.reach();
  const auto wide = work_.row(kDistorted).first(raster.width + 2 * reach);
  const auto line = work_.row(kResult).first(raster.width);
  for (int y = 0; y < raster.height; ++y) {
    const std::int64_t position = frame * frame_samples_ + y * raster.width;
    distort(input_.data() + y * raster.width - reach, wide);
    add_noise_from(position - reach, wide);
    add_impulses_from(position - reach, wide);
    band_.apply(&wide[reach], line);
    field_sag_.apply(line, mean);
    line_sag_.apply(line, mean);
    coupling_.apply(line, zero);
    add_hum_from(position, line);
    to_codes(line, quantiser, raster.row(y));
  }
}

}  // namespace atv
