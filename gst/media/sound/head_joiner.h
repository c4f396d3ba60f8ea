// SPDX-License-Identifier: LGPL-2.1-or-later
// Joins the sound carriers of two heads that record at different frequencies, as NTSC Beta's do.
#pragma once

#include <array>

#include "core/dsp/iq_kernels.h"

namespace atv::media {

class HeadJoiner {
 public:
  using Bands = std::array<ConstIqView, 2>;  // Left and right, each with its carrier near 0 Hz.

  explicit HeadJoiner(double rate_hz);

  // The result is some way behind, and lasts until the next call.
  Bands push(const Bands& first_head, const Bands& second_head, bool is_last);

 private:
  // How much higher the second head's carrier rests than the first's, which would be heard as a
  // buzz.
  struct Step {
    double hz = 0, variance;
    Mixer mixer{};
  };

  void settle_until(std::size_t end);
  void measure_step(int side);

  double rate_hz_;
  std::size_t doubt_samples_;
  std::array<std::array<IqBuffer, 2>, 2> held_;  // For each head.
  std::size_t settled_;                          // Those before this are kept only to be measured.
  std::array<IqBuffer, 2> joined_;
  std::array<Step, 2> steps_;
  int head_ = 0;
  double rival_lead_ = 0;  // How far the other head has been the stronger, since `settled_`.
};

}  // namespace atv::media
