// SPDX-License-Identifier: LGPL-2.1-or-later
// ITU-T J.17 emphasis: (1 + jw/3000) / (sqrt(75) + jw/3000), and its exact inverse.
#pragma once

#include <cmath>

namespace atv {

class Emphasis {
 public:
  enum class Direction { kPre, kDe };

  Emphasis(double rate_hz, Direction direction);

  float next(float in) noexcept {
    const float out = gain_ * in + memory_;
    memory_ = last_input_gain_ * in + last_output_gain_ * out;
    // In silence it would decay into subnormal numbers, which are slow.
    if (std::abs(memory_) < kNegligible) memory_ = 0;
    return out;
  }

  void reset() noexcept { memory_ = 0; }

 private:
  static constexpr float kNegligible = 1e-12F;

  float gain_, last_input_gain_, last_output_gain_;
  float memory_ = 0;
};

}  // namespace atv
