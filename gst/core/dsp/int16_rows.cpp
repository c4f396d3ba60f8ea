// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/int16_rows.h"

#include "int16_rows_orc.h"

namespace atv {

void to_int16(const float* in, float gain, std::span<std::int16_t> out) noexcept {
  atv_orc_floats_to_int16(out.data(), in, gain, static_cast<int>(out.size()));
}

void scale_codes(Plane<const std::uint8_t> rows, std::span<const int> weights, int zero_code,
                 std::span<std::int16_t> out) noexcept {
  const int count = static_cast<int>(out.size());
  if (weights.size() == 1) {
    atv_orc_scale_bytes(out.data(), rows.data, weights[0], weights[0] * zero_code, count);
  } else {
    atv_orc_blend_bytes(out.data(), rows.data, rows.data + rows.stride, weights[0], weights[1],
                        (weights[0] + weights[1]) * zero_code, count);
  }
}

void scale_codes(Plane<const std::uint16_t> rows, std::span<const int> weights, int zero_code,
                 std::span<std::int16_t> out) noexcept {
  const int count = static_cast<int>(out.size());
  if (weights.size() == 1) {
    atv_orc_scale_words(out.data(), rows.data, weights[0], weights[0] * zero_code, count);
  } else {
    atv_orc_blend_words(out.data(), rows.data, rows.data + rows.stride, weights[0], weights[1],
                        (weights[0] + weights[1]) * zero_code, count);
  }
}

}  // namespace atv
