// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/modulator.h"

#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "core/dsp/row_kernels.h"
#include "secam_orc.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kRateHz = kPal.sample_rate_hz();
constexpr double kStepsPerHz = 0x1p32 / kRateHz;
constexpr double kEmphasisSamples = kRateHz / (2 * pi * kSecamEmphasisHz);
// The poles have then decayed by 70 dB.
constexpr int kBellTaps = 15;

// 1 + c[0] / z + c[1] / z², with the roots of a resonance at the middle of the bell.
std::array<double, 2> resonance(double q) {
  const double radians = 2 * pi * kSecamBellHz / kRateHz;
  const double radius = std::exp(-radians / (2 * q));
  return {-2 * radius * std::cos(radians * std::sqrt(1 - 1 / (4 * q * q))), radius * radius};
}

}  // namespace

// The network's own poles and zeros, mapped by z = exp(sT), which does not warp frequencies.
std::vector<float> secam_bell_taps() {
  const auto zeros = resonance(kSecamBellZeroQ);
  const auto poles = resonance(kSecamBellPoleQ);
  std::vector<double> response{1, zeros[0], zeros[1]};
  response.resize(kBellTaps);
  std::complex<double> middle;
  for (int n = 0; n < kBellTaps; ++n) {
    for (int k = 1; k <= std::min(n, 2); ++k) response[n] -= poles[k - 1] * response[n - k];
    middle += std::polar(1.0, -2 * pi * n * kSecamBellHz / kRateHz) * response[n];
  }
  std::vector<float> taps(kBellTaps);
  for (int n = 0; n < kBellTaps; ++n) taps[n] = static_cast<float>(response[n] / std::abs(middle));
  return taps;
}

SecamModulator::SecamModulator(int columns)
    : emphasis_(kEmphasisSamples, kEmphasisSamples / 3, columns),
      bell_(secam_bell_taps()),
      phases_(columns),
      carrier_(kMaxFloatLanes + columns, 1),
      shaped_(columns, 1) {
  static_assert(kBellTaps <= kMaxFloatLanes);
}

std::span<const float> SecamModulator::modulate(std::span<float> difference,
                                                SecamKind kind) noexcept {
  const SecamLine& line = kSecamLines[kind];
  const auto count = static_cast<int>(difference.size());
  const auto steps = [](double hz) { return static_cast<float>(hz * kStepsPerHz); };

  emphasis_.apply(difference.data(), difference);
  atv_orc_secam_limit(phases_.data(), difference.data(), steps(line.hz_per_unit),
                      steps(line.rest_hz), steps(line.low_hz), steps(line.high_hz), count);
  std::partial_sum(phases_.begin(), phases_.begin() + count, phases_.begin());

  // Within 0.0003 of the sine.
  float* carrier = &carrier_.row(0)[kMaxFloatLanes];
  atv_orc_secam_sine(carrier, phases_.data(), 3.139033F, -1.994914F, 0.433893F, count);
  const auto shaped = shaped_.row(0).first(count);
  mix_rows(Plane<const float>{.data = carrier, .stride = -1}, bell_, 0, shaped);
  return shaped;
}

void add_chroma(const float* chroma, const float* gate, float gain,
                std::span<std::uint16_t> codes) noexcept {
  atv_orc_secam_add(codes.data(), chroma, gate, gain, static_cast<int>(codes.size()));
}

}  // namespace atv
