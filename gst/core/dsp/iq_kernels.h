// SPDX-License-Identifier: LGPL-2.1-or-later
// Inner loops on complex samples. Any length, any alignment. An output may be the input itself.
#pragma once

#include "core/dsp/iq.h"

namespace atv {

// Samples are limited to this, so that sums of their fourth powers stay finite.
inline constexpr float kLargestIq = 1e5F;

// out[n] = pairs[2n] + j pairs[2n + 1], limited, for all of `out`.
void split_iq(const float* pairs, IqView out) noexcept;
// The reverse, for all of `in`.
void join_iq(ConstIqView in, float* pairs) noexcept;

// sum[n] += a[n] * b[n], for all of `sum`.
void multiply_add(ConstIqView a, ConstIqView b, IqView sum) noexcept;

// out[n] = a[n] * conj(b[n]), for all of `out`.
void multiply_conjugate(ConstIqView a, ConstIqView b, IqView out) noexcept;

// radians[n] = arg(a[n] * conj(b[n])), within 1e-6, for all of `radians`. The angle of 0 is 0.
void phase_between(ConstIqView a, ConstIqView b, std::span<float> radians) noexcept;

// sum[n] += amplitude * exp(2 pi j cycles[n]), within 1e-6 for cycles near 0, for all of `sum`.
void add_phasors(std::span<const float> cycles, float amplitude, IqView sum) noexcept;

// Means over a span that is not empty, where p = i^2 + q^2.
struct IqMoments {
  double i, q, ii, iq, p, pi, pq, pp;

  std::complex<double> mean() const { return {i, q}; }
  // The variance of p over its squared mean: 0 for a clean carrier, 1 for noise or nothing.
  double envelope_variance() const { return p > 1e-18 ? pp / (p * p) - 1 : 1; }
};
IqMoments moments_of(ConstIqView in) noexcept;

// Shifts a stream in frequency.
struct Mixer {
  double cycles_per_sample = 0;
  double cycles = 0;  // The phase for the next sample.

  // out[n] = (in[n] - dc) * exp(2 pi j (cycles + n cycles_per_sample)), for all of `in`.
  void mix(ConstIqView in, IqView out, Complex dc = {}) noexcept;
  // Moves the phase on, or back, by so many samples.
  void skip(std::int64_t samples) noexcept;
};

}  // namespace atv
