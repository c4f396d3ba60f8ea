// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops of a circuit.
#pragma once

#include <cstdint>
#include <span>

namespace atv {

// Scales the chrominance in `signal` by 1 + gain * level and advances it by radians * level, where
// level is the luminance, limited to 0..1. `quadrature` is the chrominance, 90 degrees ahead.
void bend_chroma(std::span<float> signal, const float* chroma, const float* quadrature, float gain,
                 float radians) noexcept;

// Adds white Gaussian noise. Sample x depends only on the key and on first_index + x.
void add_noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index,
               float rms) noexcept;

}  // namespace atv
