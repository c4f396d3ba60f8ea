// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/sound_kernels.h"

#include "sound_kernels_orc.h"

namespace atv {

void clip_sound(std::span<float> samples, float loudest) noexcept {
  atv_orc_clip_sound(samples.data(), -loudest, loudest, static_cast<int>(samples.size()));
}

void clip_sound(std::span<Stereo> samples, float loudest) noexcept {
  clip_sound({reinterpret_cast<float*>(samples.data()), 2 * samples.size()}, loudest);
}

void mix_channels(std::span<const Stereo> in, float right_share, float* out) noexcept {
  atv_orc_mix_channels(out, reinterpret_cast<const float*>(in.data()), 1 - right_share, right_share,
                       static_cast<int>(in.size()));
}

}  // namespace atv
