// SPDX-License-Identifier: LGPL-2.1-or-later
// Eight vectors to and from memory in which their lanes take turns. Include after <hwy/highway.h>.
#if defined(ATV_SECAM_INTERLEAVE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ATV_SECAM_INTERLEAVE_INL_H
#undef ATV_SECAM_INTERLEAVE_INL_H
#else
#define ATV_SECAM_INTERLEAVE_INL_H
#endif

#include "core/dsp/simd-inl.h"

// Indices must become constants, and sums must stay in registers.
#define ATV_UNROLLED _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// out[8 * lane + n] = vectors[n][lane].
HWY_INLINE void store_interleaved8(const hn::Vec<Floats> (&vectors)[8], float* out) {
  constexpr Floats kTag;
  constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
  HWY_ALIGN float halves[2][4 * kLanes];
  ATV_UNROLLED for (int odd = 0; odd < 2; ++odd) {
    hn::StoreInterleaved4(vectors[odd], vectors[2 + odd], vectors[4 + odd], vectors[6 + odd], kTag,
                          halves[odd]);
  }
  ATV_UNROLLED for (int x = 0; x < 4 * kLanes; x += kLanes) {
    hn::StoreInterleaved2(hn::Load(kTag, halves[0] + x), hn::Load(kTag, halves[1] + x), kTag,
                          out + 2 * x);
  }
}

// The reverse.
HWY_INLINE void load_interleaved8(const float* in, hn::Vec<Floats> (&vectors)[8]) {
  constexpr Floats kTag;
  constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
  HWY_ALIGN float halves[2][4 * kLanes];
  ATV_UNROLLED for (int x = 0; x < 4 * kLanes; x += kLanes) {
    hn::LoadInterleaved2(kTag, in + 2 * x, vectors[0], vectors[1]);
    ATV_UNROLLED for (int odd = 0; odd < 2; ++odd) hn::Store(vectors[odd], kTag, halves[odd] + x);
  }
  ATV_UNROLLED for (int odd = 0; odd < 2; ++odd) {
    hn::LoadInterleaved4(kTag, halves[odd], vectors[odd], vectors[2 + odd], vectors[4 + odd],
                         vectors[6 + odd]);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
