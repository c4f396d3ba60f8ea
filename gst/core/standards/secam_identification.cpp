// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/secam_identification.h"

#include <cmath>
#include <complex>
#include <numbers>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

using Phasor = std::complex<double>;
using std::numbers::pi;

// After the subcarrier has settled, and before the picture's first colour reaches back.
constexpr double kPorchStartUs = 6.3, kPorchEndUs = 9.9;
// After the ramp.
constexpr double kHoldStartUs = 36, kHoldEndUs = 58;
// A tape decoder's output may be this far off tune.
constexpr double kMostDetuningHz = 160e3;

// A window 1.3 us long, moved on a quarter of the sample rate, which lies within SECAM's band.
constexpr int kWindowSamples = 24;
// Two windows this far apart tell frequencies within 740 kHz of that quarter.
constexpr int kLag = 12;

// Sums over some lines, from which a steady tone's frequency and purity follow.
struct Tone {
  Phasor turn;
  double power = 0;
  int count = 0;

  double hz() const { return kPal.sample_rate_hz() * (0.25 + std::arg(turn) / (2 * pi * kLag)); }

  // Noise reaches about 0.3, since neighbouring windows overlap.
  bool is_present() const {
    const double least = kWeakestBurst * kSecamAmplitude * kPal.levels().white_codes();
    return std::abs(turn) > 0.6 * power && power > count * least * least;
  }
};

// The amplitude and phase around a quarter of the sample rate.
Phasor phasor_at(const std::uint16_t* samples) {
  static const auto kWeights = [] {
    std::array<float, kWindowSamples> weights{};
    for (int n = 0; n < kWindowSamples; ++n) {
      const double window =
          sine_squared_pulse(n - (kWindowSamples - 1) / 2.0, kWindowSamples / 2.0);
      weights[n] = static_cast<float>((n % 4 < 2 ? 4 : -4) * window / kWindowSamples);
    }
    return weights;
  }();
  float real = 0;
  float imaginary = 0;
  for (int n = 0; n < kWindowSamples; n += 2) {
    real += kWeights[n] * static_cast<float>(samples[n]);
    imaginary -= kWeights[n + 1] * static_cast<float>(samples[n + 1]);
  }
  return {real, imaginary};
}

// By the parity of the line's number.
std::array<Tone, 2> measure(ConstRasterView raster, LineRange lines, double start_us,
                            double end_us) {
  std::array<Tone, 2> tones;
  const int first = kPal.first_column_from(start_us);
  const int last = kPal.first_column_from(end_us) - kWindowSamples;
  for (int line = lines.first; line <= lines.last; ++line) {
    Tone& tone = tones[line % 2];
    const std::uint16_t* samples = raster.line(line).data();
    Phasor earlier = phasor_at(samples + first);
    for (int column = first + kLag; column <= last; column += kLag) {
      const Phasor later = phasor_at(samples + column);
      tone.turn += later * std::conj(earlier);
      tone.power += (std::norm(later) + std::norm(earlier)) / 2;
      ++tone.count;
      earlier = later;
    }
  }
  return tones;
}

// `sent_hz` is the frequency that each kind of line has there. Red is the higher.
std::optional<SecamField> match(const std::array<Tone, 2>& tones, double SecamLine::*sent_hz) {
  if (!tones[0].is_present() || !tones[1].is_present()) return std::nullopt;
  SecamField field{.red_line_parity = tones[1].hz() > tones[0].hz() ? 1 : 0,
                   .by_line = sent_hz == &SecamLine::rest_hz};

  std::array<double, 2> detuning_hz{};
  for (const int parity : {0, 1}) {
    const SecamKind kind = field.kind_of(parity);
    detuning_hz[kind] = tones[parity].hz() - kSecamLines[kind].*sent_hz;
  }
  const double common_hz = (detuning_hz[0] + detuning_hz[1]) / 2;
  const double spacing_hz = kSecamLines[kSecamRed].*sent_hz - kSecamLines[kSecamBlue].*sent_hz;
  if (std::abs(common_hz) > kMostDetuningHz ||
      std::abs(detuning_hz[0] - detuning_hz[1]) > spacing_hz / 2) {
    return std::nullopt;
  }
  // The identification's own deviation has too wide a tolerance to trim each kind by.
  for (const SecamKind kind : {kSecamBlue, kSecamRed}) {
    field.rest_hz[kind] =
        kSecamLines[kind].rest_hz + (field.by_line ? detuning_hz[kind] : common_hz);
  }
  return field;
}

}  // namespace

std::optional<SecamField> identify_secam(ConstRasterView raster, int field, int porches) noexcept {
  const int first_line =
      kScan625.first_picture_lines[field] + (kScan625.picture_rows / 2 - porches) / 2;
  const LineRange picture{first_line, first_line + porches - 1};
  const auto by_line =
      match(measure(raster, picture, kPorchStartUs, kPorchEndUs), &SecamLine::rest_hz);
  if (by_line) return by_line;
  return match(measure(raster, kSecamIdentificationLines[field], kHoldStartUs, kHoldEndUs),
               &SecamLine::identification_hz);
}

}  // namespace atv
