// SPDX-License-Identifier: LGPL-2.1-or-later
// FM demodulation of complex samples.
#pragma once

#include <vector>

#include "core/dsp/iq_kernels.h"

namespace atv {

// Gives the turn of phase from each sample to the next, in radians. A result lasts until the next
// call.
class Discriminator {
 public:
  std::span<float> push(ConstIqView in);

 private:
  Complex last_{};
  std::vector<float> turns_;
};

// A discriminator that works some way below threshold. There, noise carries the signal round the
// origin now and then, and each such click adds a whole turn. A smoothed copy of the signal has
// less noise and far fewer clicks, so whole turns are counted on the copy, and only the angle from
// the copy, which cannot build up, is read from the signal itself. With no clicks, and a signal
// that the smoothing passes, the result is a plain discriminator's.
class ClickSuppressor {
 public:
  // The smoothing is 6 dB down this far from 0, in cycles a sample, and nil at twice that.
  explicit ClickSuppressor(double half_band);

  // How many samples late the result is.
  int delay() const { return static_cast<int>(taps_.size() / 2); }

  // While `suppress` is false it is a plain discriminator with the same delay.
  std::span<float> push(ConstIqView in, bool suppress);

 private:
  std::vector<float> taps_;
  IqBuffer held_, smoothed_;
  std::vector<float> angles_, turns_;
};

}  // namespace atv
