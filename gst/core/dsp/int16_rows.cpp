// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/int16_rows.h"

#include <cmath>

#include "int16_rows_orc.h"

namespace atv {

void to_int16(const float* in, float gain, std::span<std::int16_t> out) noexcept {
  atv_orc_floats_to_int16(out.data(), in, gain, static_cast<int>(out.size()));
}

std::optional<CodeScaler> CodeScaler::make(std::span<const double> weights, int zero_code,
                                           int bits) {
  CodeScaler scaler;
  if (weights.empty() || weights.size() > scaler.weights_.size()) return std::nullopt;

  scaler.shift_ = 16 - bits;
  std::int64_t highest = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const std::int64_t weight = std::llround(std::ldexp(weights[k], bits));
    if (weight < 0 || weight > UINT16_MAX) return std::nullopt;
    scaler.weights_[k] = static_cast<int>(weight);
    scaler.zero_ += static_cast<int>(weight * zero_code >> bits);
    highest += weight * ((1 << bits) - 1) >> bits;
  }
  if (highest - scaler.zero_ > INT16_MAX || -scaler.zero_ < INT16_MIN) return std::nullopt;
  return scaler;
}

void CodeScaler::apply(Plane<const std::uint8_t> rows, std::span<std::int16_t> out) const noexcept {
  const int count = static_cast<int>(out.size());
  if (weights_[1] == 0) {
    atv_orc_scale_bytes(out.data(), rows.data, weights_[0], zero_, count);
  } else {
    atv_orc_blend_bytes(out.data(), rows.data, rows.data + rows.stride, weights_[0], weights_[1],
                        zero_, count);
  }
}

void CodeScaler::apply(Plane<const std::uint16_t> rows,
                       std::span<std::int16_t> out) const noexcept {
  const int count = static_cast<int>(out.size());
  if (weights_[1] == 0) {
    atv_orc_scale_words(out.data(), rows.data, shift_, weights_[0], zero_, count);
  } else {
    atv_orc_blend_words(out.data(), rows.data, rows.data + rows.stride, shift_, weights_[0],
                        weights_[1], zero_, count);
  }
}

}  // namespace atv
