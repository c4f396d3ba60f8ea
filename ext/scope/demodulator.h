// SPDX-License-Identifier: LGPL-2.1-or-later
// A vectorscope's demodulator: a line of samples in, places on the screen out.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/plane.h"

namespace atv {

// The chrominance is so narrow that a point on every other sample follows it closely.
class DialDemodulator {
 public:
  struct Design {
    std::vector<float> window;  // In pixels a code, from its middle outwards.
    double radians_per_sample;
    int first_sample;  // Of the first point. The window must fit in the line at every point.
    double first_radians;
    int points;
    float blanking, centre_x, centre_y;
  };

  explicit DialDemodulator(Design design);

  // With a = the sum over k of window[|k|] * (line[n + k] - blanking) * e^(i * angle at n + k), for
  // n = first_sample + 2 * point: x = centre_x + Im(a * e^(i * phase)), y = centre_y - Re(the
  // same).
  void demodulate(std::span<const std::uint16_t> line, double phase) noexcept;
  // These have the slack of FloatRows.
  std::span<const float> x() const { return work_.row(kX).first(design_.points); }
  std::span<const float> y() const { return work_.row(kY).first(design_.points); }

  enum Row { kSamples, kEven, kOdd, kCosine, kSine, kX, kY, kRows };
  // The window times the carrier, k samples from its middle.
  struct Tap {
    float in_phase, quadrature;
  };

 private:
  Design design_;
  std::vector<Tap> taps_;
  FloatRows work_;
};

}  // namespace atv
