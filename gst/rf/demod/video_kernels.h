// SPDX-License-Identifier: LGPL-2.1-or-later
// The receiver's inner loops at the video rate. Lengths are multiples of kKnotSamples.
#pragma once

#include "core/dsp/iq.h"

namespace atv::rf {

inline constexpr int kKnotSamples = 64;
inline constexpr int kCellSamples = 16;

// out[n] = Re(in[n] * conj(r)), where r runs in a straight line from knots[k] to knots[k + 1] over
// the kth run of kKnotSamples.
void detect_in_phase(ConstIqView in, std::span<const Complex> knots, std::span<float> out) noexcept;

// out[n] = |in[n]|.
void detect_envelope(ConstIqView in, std::span<float> out) noexcept;

// cells[k] = the mean of the kth run of kCellSamples.
void cell_means(std::span<const float> in, std::span<float> cells) noexcept;

struct Scaling {
  float gain, offset;
};
// samples[n] = gain * samples[n] + offset, limited to -1..1, where both run from `from` to `to`.
void scale_video(std::span<float> samples, Scaling from, Scaling to) noexcept;

}  // namespace atv::rf
