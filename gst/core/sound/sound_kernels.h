// SPDX-License-Identifier: LGPL-2.1-or-later
// Element-wise loops on sound, in ORC.
#pragma once

#include <array>
#include <span>

namespace atv {

using Stereo = std::array<float, 2>;

// Limits each sample to -loudest..loudest. A NaN becomes 0.
void clip_sound(std::span<float> samples, float loudest) noexcept;
void clip_sound(std::span<Stereo> samples, float loudest) noexcept;

// out[n] = (1 - right_share) * in[n][0] + right_share * in[n][1], for all of `in`.
void mix_channels(std::span<const Stereo> in, float right_share, float* out) noexcept;

}  // namespace atv
