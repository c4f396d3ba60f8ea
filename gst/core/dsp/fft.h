// SPDX-License-Identifier: LGPL-2.1-or-later
// The discrete Fourier transform, in vector code: gstreamer-fft is scalar, and out of an engine's
// reach.
#pragma once

#include "core/dsp/iq.h"

namespace atv {

// One thread at a time. Neither direction scales, and `out` must not overlap `in`.
class Fft {
 public:
  static constexpr int kLeastSize = 64;

  // Throws InvalidArgument unless `size` is a power of two, and at least kLeastSize.
  explicit Fft(int size);

  // out[k] = the sum over n of in[n] * exp(-2 pi j k n / size).
  void forward(ConstIqView in, IqView out) noexcept;
  // The same with exp(+2 pi j k n / size).
  void inverse(ConstIqView in, IqView out) noexcept { forward({in.q, in.i}, {out.q, out.i}); }

 private:
  IqBuffer twiddles_, scratch_;
};

}  // namespace atv
