// SPDX-License-Identifier: LGPL-2.1-or-later
// Stockham's algorithm in radix 4, which needs no reordering. Each pass splits `stride` interleaved
// transforms into four times as many, of a quarter of the length.
#include "core/dsp/fft.h"

#include <bit>
#include <numbers>

#include "core/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/fft.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using Eight = hn::CappedTag<float, 8>;

template <typename D>
struct Four {
  Pair<D> a, b, c, d;
};

// The four-point transform of in[n], in[n + quarter] and so on.
template <typename D>
HWY_INLINE Four<D> butterfly(D d, ConstIqView in, std::size_t n, std::size_t quarter) {
  const auto x0 = load_pair(d, in, n);
  const auto x1 = load_pair(d, in, n + quarter);
  const auto x2 = load_pair(d, in, n + 2 * quarter);
  const auto x3 = load_pair(d, in, n + 3 * quarter);
  const auto even_sum = plus(x0, x2);
  const auto odd_sum = plus(x1, x3);
  const auto even = minus(x0, x2);
  const Pair<D> odd{hn::Sub(x1.q, x3.q), hn::Sub(x3.i, x1.i)};  // -j (x1 - x3)
  return {plus(even_sum, odd_sum), plus(even, odd), minus(even_sum, odd_sum), minus(even, odd)};
}

// Stores kStride lanes of each vector in turn, until all are stored.
template <std::size_t kStride, typename V>
HWY_INLINE void store_in_turn(V a, V b, V c, V d, float* out) {
  const Eight tag;
  if constexpr (kStride == 1) {
    hn::StoreInterleaved4(a, b, c, d, tag, out);
  } else {
#if HWY_TARGET != HWY_SCALAR
    hn::StoreU(hn::ConcatLowerLower(tag, b, a), tag, out);
    hn::StoreU(hn::ConcatLowerLower(tag, d, c), tag, out + 8);
    hn::StoreU(hn::ConcatUpperUpper(tag, b, a), tag, out + 16);
    hn::StoreU(hn::ConcatUpperUpper(tag, d, c), tag, out + 24);
#endif
  }
}

// A pass whose stride is less than a vector, so that each lane has twiddles of its own.
template <std::size_t kStride>
HWY_INLINE void narrow_pass(ConstIqView in, ConstIqView twiddles, IqView out) {
  const Eight d;
  const std::size_t quarter = out.size() / 4;
  for (std::size_t n = 0; n < quarter; n += hn::Lanes(d)) {
    const auto x = butterfly(d, in, n, quarter);
    const auto w1 = load_pair(d, twiddles, n);
    const auto w2 = times(w1, w1);
    const auto y1 = times(x.b, w1);
    const auto y2 = times(x.c, w2);
    const auto y3 = times(x.d, times(w1, w2));
    store_in_turn<kStride>(x.a.i, y1.i, y2.i, y3.i, &out.i[4 * n]);
    store_in_turn<kStride>(x.a.q, y1.q, y2.q, y3.q, &out.q[4 * n]);
  }
}

// `circle` holds exp(-2 pi j n / size).
HWY_INLINE void wide_pass(ConstIqView in, ConstIqView circle, std::size_t stride, IqView out) {
  const Eight d;
  const std::size_t quarter = out.size() / 4;
  for (std::size_t first = 0; first < quarter; first += stride) {
    const auto w1 = set_pair(d, circle[first]);
    const auto w2 = set_pair(d, circle[2 * first]);
    const auto w3 = set_pair(d, circle[3 * first]);
    for (std::size_t n = 0; n < stride; n += hn::Lanes(d)) {
      const auto x = butterfly(d, in, first + n, quarter);
      const std::size_t to = 4 * first + n;
      store_pair(x.a, out, to);
      store_pair(times(x.b, w1), out, to + stride);
      store_pair(times(x.c, w2), out, to + 2 * stride);
      store_pair(times(x.d, w3), out, to + 3 * stride);
    }
  }
}

HWY_INLINE void last_pass_of_two(ConstIqView in, IqView out) {
  const Eight d;
  const std::size_t half = out.size() / 2;
  for (std::size_t n = 0; n < half; n += hn::Lanes(d)) {
    const auto a = load_pair(d, in, n);
    const auto b = load_pair(d, in, n + half);
    store_pair(plus(a, b), out, n);
    store_pair(minus(a, b), out, n + half);
  }
}

void transform(ConstIqView in, IqView out, ConstIqView twiddles, IqView scratch) {
  const std::size_t size = scratch.size();
  const std::size_t lanes = hn::Lanes(Eight());
  out = out.subspan(0, size);
  // The passes alternate between the two, and the last must write to `out`.
  const int passes = (std::countr_zero(size) + 1) / 2;
  if (passes % 2 == 0) std::swap(out, scratch);

  for (std::size_t stride = 1; stride < size; stride *= 4) {
    if (2 * stride == size) {
      last_pass_of_two(in, out);
    } else if (stride >= lanes) {
      wide_pass(in, twiddles, stride, out);
    } else if (stride == 1) {
      narrow_pass<1>(in, twiddles, out);
    } else if constexpr (hn::MaxLanes(Eight()) == 8) {
      narrow_pass<4>(in, twiddles.subspan(size / 4 * 3), out);
    }
    in = out;
    std::swap(out, scratch);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(transform);

Fft::Fft(int size) {
  if (size < kLeastSize || !std::has_single_bit(static_cast<unsigned>(size))) {
    throw InvalidArgument("an FFT's size must be a power of two, from 64 up");
  }
  scratch_.resize(size);
  // Three quarters of the circle, and then the second pass's twiddles, each four times over.
  const IqView twiddles = twiddles_.resize(size);
  const int arc = size / 4 * 3;
  // By steps, since a search builds many transforms. In doubles the error stays far below a
  // float's.
  const std::complex<double> step = std::polar(1.0, -2 * std::numbers::pi / size);
  std::complex<double> twiddle = 1;
  for (int n = 0; n < arc; ++n, twiddle *= step) twiddles.set(n, Complex(twiddle));
  for (int n = 0; n < size / 4; ++n) twiddles.set(arc + n, twiddles[n - n % 4]);
}

void Fft::forward(ConstIqView in, IqView out) noexcept {
  HWY_DYNAMIC_DISPATCH(transform)(in, out, twiddles_.view(), scratch_.view());
}

}  // namespace atv
#endif
