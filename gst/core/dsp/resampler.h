// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads a signal between its samples, at a ratio that may change from call to call.
#pragma once

#include <span>

#include "core/dsp/filter_design.h"
#include "core/dsp/plane.h"

namespace atv {

// A table of taps for each fraction of a sample. Immutable once built: threads may share one.
class Resampler {
 public:
  // Positions are rounded to 1 / 2^phase_bits of a sample.
  Resampler(const Kernel& kernel, int phase_bits);
  // Keeps all the band that both rates can carry, with errors some 60 dB down.
  static Resampler between(double input_hz, double output_hz);

  // How many samples it may read before the first position and after the last.
  int reach() const { return taps_ / 2 + 1; }

  // out[x] = the signal `first + x * step` samples after in[0]. Neither number may be negative.
  void apply(const float* in, double first, double step, std::span<float> out) const noexcept;

 private:
  int taps_, phase_bits_;
  AlignedVector<float> weights_;
};

}  // namespace atv
