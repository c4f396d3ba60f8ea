// SPDX-License-Identifier: LGPL-2.1-or-later
// Rows between integer codes and floats. Any length, any alignment, no slack needed.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "core/dsp/plane.h"

namespace atv {

// out[x] = offset + the sum over k of weights[k] * rows.row(k)[x], for all of `out`.
void mix_rows(Plane<const std::uint8_t> rows, std::span<const float> weights, float offset,
              std::span<float> out) noexcept;
void mix_rows(Plane<const std::uint16_t> rows, std::span<const float> weights, float offset,
              std::span<float> out) noexcept;
void mix_rows(Plane<const float> rows, std::span<const float> weights, float offset,
              std::span<float> out) noexcept;

// out[x] = offset + the sum over k of taps[k] * in[x + k], for all of `out`.
template <typename Sample>
void filter_row(const Sample* in, std::span<const float> taps, float offset,
                std::span<float> out) noexcept {
  mix_rows(Plane<const Sample>{.data = in, .stride = 1}, taps, offset, out);
}

// out[x] = the sum over the terms of weight * in[x + offset], for all of `out`. Gives the largest.
float sparse_filter(const float* in, std::span<const std::pair<int, float>> terms,
                    std::span<float> out) noexcept;

// out[x] = gain * in[x] + offset, for all of `in`.
inline void to_floats(std::span<const std::uint16_t> in, float gain, float offset,
                      std::span<float> out) noexcept {
  filter_row(in.data(), {&gain, 1}, offset, out.first(in.size()));
}

struct Quantiser {
  float gain = 1.0F;
  float offset = 0.0F;
  float lowest = 0.0F;
  float highest = 65535.0F;
};

// out[x] = gain * in[x] + offset, limited and rounded to the nearest code, for all of `out`.
void to_codes(std::span<const float> in, Quantiser quantiser, std::span<std::uint8_t> out) noexcept;
void to_codes(std::span<const float> in, Quantiser quantiser,
              std::span<std::uint16_t> out) noexcept;

}  // namespace atv
