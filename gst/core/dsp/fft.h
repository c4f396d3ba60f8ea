// SPDX-License-Identifier: LGPL-2.1-or-later
// The discrete Fourier transform, in vector code: gstreamer-fft is scalar, and out of an engine's
// reach.
#pragma once

#include <bit>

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

  // The rest is public only for the kernels, which lay the samples out in rows.
  static constexpr std::size_t kColumns = 8;
  // How many shorter transforms one of so many rows is split into.
  static constexpr std::size_t radix_for(std::size_t rows) {
    return std::countr_zero(rows) % 3 == 0 ? 8 : 4;
  }

  struct Tables {
    std::vector<Complex> circle;             // exp(-2 pi j n / rows).
    std::vector<std::uint32_t> bin_offsets;  // Where each bin of a column's transform ends up.
    AlignedVector<float> joins;  // exp(-2 pi j bin column / size): a row for each column but 0.
  };

 private:
  Tables tables_;
  AlignedVector<float> work_;
};

}  // namespace atv
