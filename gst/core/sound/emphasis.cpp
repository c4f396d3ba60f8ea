// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/emphasis.h"

#include <utility>

namespace atv {
namespace {

constexpr double kCornerRadiansPerSecond = 3000;
// With p = 1 - cos(w), 2p / (1 - kWarp p) stands in for w squared. The bilinear transform would be
// 0.5 dB off; this keeps the curve within 0.05 dB up to 15 kHz.
constexpr double kWarp = 0.22;

struct Section {
  double now, last;
};

// The two minimum-phase taps whose squared magnitude is (dc_power + (w / corner)^2) (1 - kWarp p).
Section section(double dc_power, double corner) {
  const double at_dc = std::sqrt(dc_power);
  const double at_nyquist = std::sqrt(dc_power * (1 - 2 * kWarp) + 4 / (corner * corner));
  return {(at_dc + at_nyquist) / 2, (at_dc - at_nyquist) / 2};
}

}  // namespace

Emphasis::Emphasis(double rate_hz, Direction direction) {
  Section above = section(1, kCornerRadiansPerSecond / rate_hz);
  Section below = section(75, kCornerRadiansPerSecond / rate_hz);
  if (direction == Direction::kDe) std::swap(above, below);

  gain_ = static_cast<float>(above.now / below.now);
  last_input_gain_ = static_cast<float>(above.last / below.now);
  last_output_gain_ = static_cast<float>(-below.last / below.now);
}

}  // namespace atv
