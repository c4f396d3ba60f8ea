// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/alignment/evidence.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/sound/sound_kernels.h"

namespace atv::recording {

std::vector<float> SoundExcerpts::read(double from_s, double length_s, int channel, int left_out) {
  std::vector<float> sound(static_cast<std::size_t>(length_s * rate_hz()));
  const int width = channels();
  play(from_s, from_s + length_s, [&](double start_s, std::span<const float> values) {
    const std::int64_t first = std::llround((start_s - from_s) * rate_hz());
    const std::int64_t end =
        std::min<std::int64_t>(std::ssize(values) / width, std::ssize(sound) - first);
    for (std::int64_t n = std::max<std::int64_t>(-first, 0); n < end; ++n) {
      float sum = 0;
      for (int own = 0; own < width; ++own)
        sum += (channel < 0 ? own != left_out : own == channel) ? values[n * width + own] : 0;
      sound[first + n] = sum;
    }
  });
  clip_sound(sound, 64);
  return sound;
}

}  // namespace atv::recording
