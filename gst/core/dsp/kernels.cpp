// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/kernels.h"

#include <algorithm>

#include "kernels_orc.h"

namespace atv {

void shift_level(std::span<const std::uint16_t> in, int offset_codes,
                 std::span<std::uint16_t> out) noexcept {
  atv_orc_shift_level(out.data(), in.data(), std::clamp(offset_codes, 0, 65535),
                      std::clamp(-offset_codes, 0, 65535), static_cast<int>(in.size()));
}

double mean_level(std::span<const std::uint16_t> samples) noexcept {
  std::uint32_t total = 0;
  atv_orc_sum_codes(&total, samples.data(), static_cast<int>(samples.size()));
  return static_cast<double>(total) / static_cast<double>(samples.size());
}

void fill_level(std::span<std::uint16_t> samples, std::uint16_t level) noexcept {
  atv_orc_fill_codes(samples.data(), level, static_cast<int>(samples.size()));
}

}  // namespace atv
