// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops of a circuit.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace atv {

// Puts chrominance 90 degrees ahead, with a third of the taps that a second band-pass would need.
// It is exact at the subcarrier, and at four samples a cycle within about 2 % for 1.5 MHz on either
// side.
struct Quadrature {
  explicit Quadrature(double radians_per_sample);
  int reach() const { return 5 * step_samples; }

  int step_samples;  // The nearest to a quarter of a cycle.
  // Of the sample 1, 3 and 5 steps later, less the one as much earlier.
  std::array<float, 3> weights{};
};

struct ChromaParts {
  const float* signal;
  const float* chroma;  // It goes on for the quadrature's reach before and after the signal.
  Quadrature quadrature;
};

// The chrominance is scaled by 1 + chroma_gain * level and advanced by radians * level, where level
// is the luminance, limited to 0..1. Good to 30 degrees.
struct Bend {
  float chroma_gain, radians;
  float gain;  // Of the whole signal, afterwards.
};

// `out` may not overlap the parts.
void bend_chroma(ChromaParts parts, Bend bend, std::span<float> out) noexcept;

// Advances the chrominance in signal[x] by radians + x * radians_per_sample. `quadrature` is the
// chrominance, 90 degrees ahead.
void turn_chroma(std::span<float> signal, const float* chroma, const float* quadrature,
                 double radians, double radians_per_sample) noexcept;

// Samples of noise this far apart come from one draw: the first half of each group has the cosines
// of Box and Muller's transform, and the second has the sines.
inline constexpr int kNoisePairSamples = 16;

// Adds white Gaussian noise. Sample x depends only on the key and on first_index + x.
void add_noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index,
               float rms) noexcept;

// Adds peak * sin(radians + x * radians_per_sample) to signal[x].
void add_sine(std::span<float> signal, float peak, double radians,
              double radians_per_sample) noexcept;

// A capacitor in series. For each sample in turn: signal[x] -= charge, and then
// charge += per_sample * (signal[x] - mean). Gives the last charge.
double sag(std::span<float> signal, double mean, double per_sample, double charge) noexcept;

}  // namespace atv
