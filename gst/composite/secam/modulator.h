// SPDX-License-Identifier: LGPL-2.1-or-later
// Eight lines of SECAM's subcarrier: pre-emphasis, limiting, frequency modulation and the bell.
#pragma once

#include <cstdint>
#include <span>

#include "composite/secam/line_group.h"
#include "core/standards/secam.h"

namespace atv {

// The bell at PAL's sample rate, with a gain of 1 at its middle: the factors of 1, 1/z and 1/z²
// above and below the line.
struct SecamBell {
  std::array<double, 3> zeros, poles;
};
SecamBell secam_bell();

// One thread at a time.
class SecamModulator {
 public:
  explicit SecamModulator(int columns) : bell_(secam_bell()), lines_(columns) {}

  // Replaces each row's Cb or Cr with a subcarrier whose amplitude is 1 at the middle of the bell.
  // There are eight rows, whose kinds alternate.
  void modulate(FloatRows& rows, SecamKind first_kind) noexcept;

 private:
  SecamBell bell_;
  LineGroup lines_;
};

// codes[x] += gain * gate[x] * chroma[x], rounded and saturated, for all of `codes`.
void add_chroma(const float* chroma, const float* gate, float gain,
                std::span<std::uint16_t> codes) noexcept;

}  // namespace atv
