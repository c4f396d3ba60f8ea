// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops of a circuit.
#pragma once

#include <cstdint>
#include <span>

namespace atv {

// A signal with its chrominance, and that chrominance 90 degrees ahead.
struct ChromaParts {
  const float* signal;
  const float* chroma;
  const float* quadrature;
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
