// SPDX-License-Identifier: LGPL-2.1-or-later
// Pieces for Highway kernels. Include after <hwy/highway.h>; it is compiled once for each target.
#if defined(ATV_CORE_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ATV_CORE_SIMD_INL_H
#undef ATV_CORE_SIMD_INL_H
#else
#define ATV_CORE_SIMD_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "core/dsp/plane.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kMaxFloatLanes>;

template <typename D, typename Sample>
HWY_INLINE hn::Vec<D> load_floats(D d, const Sample* from) {
  if constexpr (std::is_same_v<Sample, float>) {
    return hn::LoadU(d, from);
  } else {
    const hn::Rebind<std::int32_t, D> integers;
    return hn::ConvertTo(d, hn::PromoteTo(integers, hn::LoadU(hn::Rebind<Sample, D>(), from)));
  }
}

// For a loaded vector that has several uses. GCC would repeat the load for each, which is slow when
// it is unaligned.
template <typename V>
HWY_INLINE V in_register(V vector) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

// Rounds to the nearest code, and saturates.
template <typename D, typename Code>
HWY_INLINE void store_codes(hn::Vec<D> values, D, Code* to) {
  const hn::Rebind<Code, D> codes;
  hn::StoreU(hn::DemoteTo(codes, hn::NearestInt(values)), codes, to);
}

// Calls step(d, x) for vectors that cover 0..count and never pass it. The last one overlaps the one
// before, so the step must not read what it writes.
template <typename Step>
HWY_INLINE void for_each_vector(std::size_t count, const Step step) {
  const Floats d;
  const std::size_t lanes = hn::Lanes(d);
  if (count < lanes) {
    for (std::size_t x = 0; x < count; ++x) step(hn::CappedTag<float, 1>(), x);
    return;
  }
  for (std::size_t x = 0; x < count - lanes; x += lanes) step(d, x);
  step(d, count - lanes);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
