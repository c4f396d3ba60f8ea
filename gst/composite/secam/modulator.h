// SPDX-License-Identifier: LGPL-2.1-or-later
// One line of SECAM's subcarrier: pre-emphasis, limiting, frequency modulation and the bell.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/shelf_filter.h"
#include "core/standards/secam.h"

namespace atv {

// The bell's impulse response at PAL's sample rate, with a gain of 1 at its middle.
std::vector<float> secam_bell_taps();

// One thread at a time.
class SecamModulator {
 public:
  explicit SecamModulator(int columns);

  // Takes a Cb or Cr for each column, which it overwrites, and gives a subcarrier whose amplitude
  // is 1 at the middle of the bell. That lasts until the next call.
  std::span<const float> modulate(std::span<float> difference, SecamKind kind) noexcept;

 private:
  ShelfFilter emphasis_;
  std::vector<float> bell_;
  std::vector<std::uint32_t> phases_;
  FloatRows carrier_, shaped_;  // The first has the bell's length of zeros before it.
};

// codes[x] += gain * gate[x] * chroma[x], rounded and saturated, for all of `codes`.
void add_chroma(const float* chroma, const float* gate, float gain,
                std::span<std::uint16_t> codes) noexcept;

}  // namespace atv
