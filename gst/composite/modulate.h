// SPDX-License-Identifier: LGPL-2.1-or-later
// The last step of an encoder: one line's components become codes.
#pragma once

#include <cstdint>
#include <span>

namespace atv {

// All in codes, and as long as the output.
struct LumaLine {
  const float* luma;  // Above black.
  const float* gate;  // Line blanking, 0 to 1.
  float black;        // Above blanking.
  float blanking;
};

struct ChromaLine {
  const float* u;
  const float* v;
  const float* sine;  // Of each column's subcarrier angle.
  const float* cosine;
  float phase;  // Radians, added to those angles.
  float v_sign;
};

// out = blanking + gate * (black + luma + u sin(a) + v_sign v cos(a)), rounded and saturated.
void modulate(const LumaLine& luma, const ChromaLine& chroma,
              std::span<std::uint16_t> out) noexcept;
// The same without colour.
void modulate(const LumaLine& luma, std::span<std::uint16_t> out) noexcept;

}  // namespace atv
