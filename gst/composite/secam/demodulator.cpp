// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/demodulator.h"

#include <cmath>
#include <complex>
#include <numbers>

#include "core/dsp/row_kernels.h"
#include "secam_orc.h"

namespace atv {
namespace {

using Complex = std::complex<float>;
using std::numbers::pi;

constexpr double kRateHz = kPal.sample_rate_hz() / 2;
// A frequency lies between two phases, so those start a column earlier and have one more.
constexpr int kFirstColumn = static_cast<int>(SecamDemodulator::kOutputs.first) - 1;
constexpr int kCount = SecamDemodulator::kOutputs.count + 1;
constexpr int kMargin = kMaxFloatLanes;  // Before and after each row, for the filters.
static_assert(kFirstColumn + 2 * (kCount + kMargin) <= SecamDemodulator::kLineSamples);

enum Row { kEven, kOdd, kI, kQ, kCosine, kSine, kMinusSine, kAngle, kWeight, kSum, kRowCount };

constexpr double kBandMhz = 1.7;  // To each side of a quarter of the sample rate.
// Near its middle, a resonance acts on the envelope as one pole with this time constant.
constexpr double envelope_samples(double q) { return kRateHz * q / (pi * kSecamBellHz); }
constexpr double kEmphasisSamples = kRateHz / (2 * pi * kSecamEmphasisHz);

// Steps of phase beyond 860 kHz are noise, since the encoder limits at 470 kHz.
constexpr float kSteepestTangent = 0.7F;
// Where noise or luminance nearly cancels the subcarrier, its phase may slip a whole turn, which
// de-emphasis draws out into a streak. So below this share of its amplitude, a sample counts less.
constexpr double kTrustedAmplitude = 0.75;
constexpr float kLeastWeight = 1e-3F;

constexpr int output_at(double us) {
  return static_cast<int>((kPal.column_at(us) - SecamDemodulator::kOutputs.first) / 2);
}

// Of a filter about a quarter of the sample rate, the taps that meet the even samples or the odd
// ones. They give the real and the imaginary part of the analytic signal.
std::vector<float> quadrature_taps(const Kernel& lowpass, int parity, double gain) {
  const std::vector<double> taps = sample_kernel(lowpass);
  const int reach = static_cast<int>(taps.size()) / 2;
  std::vector<float> chosen;
  for (int k = -reach; k <= reach; ++k) {
    if ((k & 1) != parity) continue;
    const double carrier = parity == 0 ? std::cos(pi * k / 2) : -std::sin(pi * k / 2);
    chosen.push_back(static_cast<float>(gain * taps[k + reach] * carrier));
  }
  return chosen;
}

}  // namespace

Kernel secam_trap_band(double rate_mhz) {
  constexpr double kHalfWidthMhz = 0.95, kHalfLengthUs = 1.1;
  return lowpass_kernel(kHalfWidthMhz / rate_mhz, kHalfLengthUs * rate_mhz, 4);
}

SecamDemodulator::SecamDemodulator()
    : real_taps_(quadrature_taps(lowpass_kernel(kBandMhz / kPal.samples_per_us(), 13, 6), 0, 2)),
      imaginary_taps_(
          quadrature_taps(lowpass_kernel(kBandMhz / kPal.samples_per_us(), 13, 6), 1, 2)),
      odd_taps_(quadrature_taps(lowpass_kernel(0.25, 7, 5), 1, -2)),
      mean_taps_(float_taps(lowpass_kernel(0.2, 3, 4))),
      level_taps_(
          float_taps({kMargin - 4, [](double x) { return sine_squared_pulse(x, kMargin - 4); }})),
      trap_taps_(float_taps(secam_trap_band(kRateHz / 1e6))),
      inverse_bell_(envelope_samples(kSecamBellPoleQ), envelope_samples(kSecamBellZeroQ), kCount),
      bell_(envelope_samples(kSecamBellZeroQ), envelope_samples(kSecamBellPoleQ), kCount),
      de_emphasis_(kEmphasisSamples / 3, kEmphasisSamples, kCount),
      rows_(kCount + 2 * kMargin, kRowCount) {
  set_detuning(0);
}

std::span<float> SecamDemodulator::row(int index) noexcept {
  return rows_.row(index).subspan(kMargin, kCount);
}

// An even number of taps looks half a sample back.
void SecamDemodulator::filter(int from, const std::vector<float>& taps, int to) noexcept {
  filter_row(row(from).data() - taps.size() / 2, taps, 0, row(to));
}

void SecamDemodulator::set_detuning(double hz) noexcept {
  // In steps, so that noise in the measurement does not have the tables made for each field.
  constexpr double kStepHz = 10e3;
  const double centre_hz = kSecamBellHz + kStepHz * std::round(hz / kStepHz);
  if (centre_hz == centre_hz_) return;
  centre_hz_ = centre_hz;
  for (int n = 0; n < kCount; ++n) {
    const std::complex<float> turn(std::polar(1.0, 2 * pi * n * centre_hz / kRateHz));
    row(kCosine)[n] = turn.real();
    row(kSine)[n] = turn.imag();
    row(kMinusSine)[n] = -turn.imag();
  }
}

// The bell rings for microseconds after a subcarrier starts, which would tint the left of the
// picture. So the subcarrier is drawn back over the porch, from just before the picture.
void SecamDemodulator::fill_porch(double rest_hz) noexcept {
  constexpr int kAnchor = output_at(10.15);
  const Complex step(std::polar(1.0, 2 * pi * (centre_hz_ - rest_hz) / kRateHz));
  Complex value(row(kI)[kAnchor], row(kQ)[kAnchor]);
  for (int n = kAnchor - 1; n >= 0; --n) {
    value *= step;
    row(kI)[n] = value.real();
    row(kQ)[n] = value.imag();
  }
}

void SecamDemodulator::load(std::span<const float> line,
                            std::optional<double> missing_rest_hz) noexcept {
  atv_orc_secam_split(rows_.row(kEven).data(), rows_.row(kOdd).data(),
                      &line[kFirstColumn - 2 * kMargin], kCount + 2 * kMargin);
  filter(kEven, real_taps_, kI);
  filter(kOdd, imaginary_taps_, kQ);
  atv_orc_secam_rotate(row(kI).data(), row(kQ).data(), row(kCosine).data(), row(kMinusSine).data(),
                       kCount);
  if (missing_rest_hz) fill_porch(*missing_rest_hz);
  for (const Row part : {kI, kQ}) inverse_bell_.apply(row(part).data(), row(part));
}

void SecamDemodulator::demodulate(SecamKind kind, double rest_hz, double gain,
                                  std::span<float> out) noexcept {
  const float* i = row(kI).data();
  const float* q = row(kQ).data();
  constexpr int kSpacing = 16;
  double power = 1e-12;
  for (int n = kCount - 2 * kSpacing, used = 0; used < 24; n -= kSpacing, ++used) {
    power += (i[n] * i[n] + q[n] * q[n]) / 24.0;
  }

  const auto weight_gain = static_cast<float>(1 / (kTrustedAmplitude * kTrustedAmplitude * power));
  atv_orc_secam_compare(row(kAngle).data(), row(kWeight).data(), i, q, i + 1, q + 1,
                        1 / kSteepestTangent, weight_gain, kLeastWeight, kCount);
  // Within 0.0001 of the arctangent.
  atv_orc_secam_weigh_angle(row(kAngle).data(), row(kWeight).data(), -0.331976F, 0.183259F,
                            -0.075667F, kCount);
  filter(kAngle, mean_taps_, kSum);
  filter(kWeight, mean_taps_, kAngle);

  constexpr double kRadiansPerHz = 2 * pi / kRateHz;
  atv_orc_secam_deviation(
      out.data(), row(kSum).data(), row(kAngle).data(),
      static_cast<float>((rest_hz - centre_hz_) * kRadiansPerHz),
      static_cast<float>(gain / (kSecamLines[kind].hz_per_unit * kRadiansPerHz)), kOutputs.count);
  // The start of the subcarrier must not leave a tail in the picture.
  std::fill_n(out.begin(), output_at(kScan625.pixel_us(0)), 0.0F);
  de_emphasis_.apply(out.data(), out.first(kOutputs.count));

  // Its end has no frequency to speak of, so the last good colour runs on to the blanking.
  constexpr double kEndUs = kPal.line_us() - kScan625.front_porch_us;
  constexpr int kLastGood = output_at(kEndUs - 0.35), kBlanked = output_at(kEndUs) + 1;
  std::fill(&out[kLastGood], &out[kBlanked], out[kLastGood - 1]);
  std::ranges::fill(out.subspan(kBlanked, kOutputs.count - kBlanked), 0.0F);
}

// Before the bell its amplitude was steady, so whatever moves it now is luminance, and stays.
void SecamDemodulator::remove_subcarrier(std::span<float> line) noexcept {
  float* i = row(kI).data();
  float* q = row(kQ).data();
  atv_orc_secam_magnitude(row(kWeight).data(), i, q, kCount);
  filter(kWeight, level_taps_, kSum);
  atv_orc_secam_level(i, q, row(kSum).data(), row(kWeight).data(), kCount);
  // Far from the subcarrier, what moved its phase was more likely luminance too.
  for (const Row part : {kI, kQ}) {
    bell_.apply(row(part).data(), row(kSum));
    filter(kSum, trap_taps_, part);
  }
  atv_orc_secam_rotate(i, q, row(kCosine).data(), row(kSine).data(), kCount);

  filter_row(q + 1 - odd_taps_.size() / 2, odd_taps_, 0, row(kSum));
  atv_orc_secam_subtract(&line[kFirstColumn], i, row(kSum).data(), kCount);
}

}  // namespace atv
