// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loop of the sound resampler.
#pragma once

#include <span>

#include "core/dsp/plane.h"

namespace atv {

inline constexpr int kPolyphaseTapMultiple = 2 * kMaxFloatLanes;

// Adds to out[n] the sum over k of tap[k] * samples[whole + k], where whole + fraction = first +
// n * step, which is not negative. The taps are interpolated between the rows of `phases`, a view
// of FloatRows that are for fractions from 0 to 1 inclusive and a multiple of kPolyphaseTapMultiple
// wide.
void add_polyphase(Plane<const float> phases, const float* samples, double first, double step,
                   std::span<float> out) noexcept;

}  // namespace atv
