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

// The same for a block by itself: turns[n] is from in[n - 1] to in[n], and the first is a guess.
void read_turns(ConstIqView in, std::span<float> turns);

// A discriminator that works some way below threshold. There, noise carries the signal round the
// origin now and then, and each such click adds a whole turn. A smoothed copy of the signal has
// less noise and far fewer clicks, so whole turns are counted on the copy, and only the angle from
// the copy, which cannot build up, is read from the signal itself. With no clicks, and a signal
// that the smoothing passes, the result is a plain discriminator's.
class ClickSuppressor {
 public:
  // The smoothing is 6 dB down this far from 0, in cycles a sample, and nil at twice that.
  explicit ClickSuppressor(double half_band);

  // As read_turns(). Clicks are left in the few samples at each end.
  void read(ConstIqView in, std::span<float> turns);

 private:
  std::vector<float> taps_;
  IqBuffer smoothed_;
  std::vector<float> angles_;
};

}  // namespace atv
