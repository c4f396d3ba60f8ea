// SPDX-License-Identifier: LGPL-2.1-or-later
// Complex arithmetic for Highway kernels. Include after <hwy/highway.h>.
#if defined(ATV_CORE_IQ_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ATV_CORE_IQ_INL_H
#undef ATV_CORE_IQ_INL_H
#else
#define ATV_CORE_IQ_INL_H
#endif

#include <hwy/highway.h>

#include "core/dsp/iq.h"
#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using OneFloat = hn::CappedTag<float, 1>;

// A vector of complex numbers.
template <typename D>
struct Pair {
  hn::Vec<D> i, q;
};

template <typename D>
HWY_INLINE Pair<D> load_pair(D d, ConstIqView from, std::size_t n) {
  return {hn::LoadU(d, from.i.data() + n), hn::LoadU(d, from.q.data() + n)};
}

template <typename D>
HWY_INLINE Pair<D> set_pair(D d, Complex value) {
  return {hn::Set(d, value.real()), hn::Set(d, value.imag())};
}

template <typename D>
HWY_INLINE void store_pair(const Pair<D>& value, IqView to, std::size_t n) {
  hn::StoreU(value.i, D(), to.i.data() + n);
  hn::StoreU(value.q, D(), to.q.data() + n);
}

template <typename D>
HWY_INLINE Pair<D> plus(const Pair<D>& a, const Pair<D>& b) {
  return {hn::Add(a.i, b.i), hn::Add(a.q, b.q)};
}

template <typename D>
HWY_INLINE Pair<D> minus(const Pair<D>& a, const Pair<D>& b) {
  return {hn::Sub(a.i, b.i), hn::Sub(a.q, b.q)};
}

template <typename D>
HWY_INLINE Pair<D> times(const Pair<D>& a, const Pair<D>& b) {
  return {hn::NegMulAdd(a.q, b.q, hn::Mul(a.i, b.i)), hn::MulAdd(a.q, b.i, hn::Mul(a.i, b.q))};
}

// a * conj(b).
template <typename D>
HWY_INLINE Pair<D> times_conjugate(const Pair<D>& a, const Pair<D>& b) {
  return {hn::MulAdd(a.q, b.q, hn::Mul(a.i, b.i)), hn::NegMulAdd(a.i, b.q, hn::Mul(a.q, b.i))};
}

// Calls step(d, n) so as to cover each of 0..count once: the step may read what it writes.
template <typename Step>
HWY_INLINE void for_each_once(std::size_t count, const Step step) {
  const Floats d;
  std::size_t n = 0;
  for (; n + hn::Lanes(d) <= count; n += hn::Lanes(d)) step(d, n);
  for (; n < count; ++n) step(OneFloat(), n);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
