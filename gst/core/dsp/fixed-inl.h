// SPDX-License-Identifier: LGPL-2.1-or-later
// Pieces for Highway kernels in 16-bit fixed point, which give the same bits on every target.
// Include after <hwy/highway.h>; it is compiled once for each target.
#if defined(ATV_CORE_FIXED_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ATV_CORE_FIXED_INL_H
#undef ATV_CORE_FIXED_INL_H
#else
#define ATV_CORE_FIXED_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

#include "core/dsp/fixed_point.h"

// Indices must become constants, and sums must stay in registers.
#define ATV_UNROLLED _Pragma("GCC unroll 16")
// For a struct of vectors. GCC compiles an implicit constructor without NEON's target options.
#define ATV_UNFILLED(Type) \
  HWY_INLINE Type() {}  // NOLINT(modernize-use-equals-default)
#define ATV_INLINED __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// 16-bit lanes, at most `kMostLanes` of them, and the 32-bit lanes that hold their products.
template <int kMostLanes>
struct FixedLanes {
  using Shorts = hn::CappedTag<std::int16_t, kMostLanes>;
  using Vector = hn::Vec<Shorts>;
  static constexpr int kCount = static_cast<int>(hn::MaxLanes(Shorts()));
  static constexpr int kHalves = kCount == 1 ? 1 : 2;
  using Words = hn::CappedTag<std::int32_t, kCount / kHalves>;
  using WordVector = hn::Vec<Words>;

  // Two values for each lane, and one wide value for each. Neither is in the order of the lanes.
  struct Pairs {
    ATV_UNFILLED(Pairs)
    HWY_INLINE Pairs(Vector lower, Vector upper) : part{lower, upper} {}
    Vector part[2];
  };
  struct Sums {
    ATV_UNFILLED(Sums)
    WordVector half[kHalves];
  };

  static HWY_INLINE Vector splat(int value) {
    return hn::Set(Shorts(), static_cast<std::int16_t>(value));
  }
  static HWY_INLINE Vector load(const std::int16_t* from) { return hn::LoadU(Shorts(), from); }
  static HWY_INLINE void store(Vector values, std::int16_t* to) {
    hn::StoreU(values, Shorts(), to);
  }

  static HWY_INLINE Sums splat_sums(std::int32_t value) {
    Sums sums;
    ATV_UNROLLED for (WordVector& half : sums.half) half = hn::Set(Words(), value);
    return sums;
  }

  static HWY_INLINE Sums add(Sums sums, const Sums& more) {
    ATV_UNROLLED for (int n = 0; n < kHalves; ++n) sums.half[n] =
        hn::Add(sums.half[n], more.half[n]);
    return sums;
  }

#if HWY_TARGET == HWY_SCALAR
  static HWY_INLINE Pairs pair(Vector first, Vector second) { return {first, second}; }
  static HWY_INLINE Pairs splat_pair(std::int32_t packed) {
    return {splat(packed), splat(packed >> 16)};
  }
  static HWY_INLINE Sums multiply(const Pairs& a, const Pairs& b) {
    const auto product = [&](int n) {
      return hn::Set(Words(), hn::GetLane(a.part[n]) * hn::GetLane(b.part[n]));
    };
    Sums sums;
    sums.half[0] = hn::Add(product(0), product(1));
    return sums;
  }
  static HWY_INLINE Vector narrow(const Sums& sums) { return hn::DemoteTo(Shorts(), sums.half[0]); }
#else
  static HWY_INLINE Pairs pair(Vector first, Vector second) {
    return {hn::InterleaveLower(Shorts(), first, second),
            hn::InterleaveUpper(Shorts(), first, second)};
  }
  // The first of the pair is in the low bits.
  static HWY_INLINE Pairs splat_pair(std::int32_t packed) {
    const Vector both = hn::BitCast(Shorts(), hn::Set(Words(), packed));
    return {both, both};
  }
  // The sums of the products of neighbouring lanes.
  static HWY_INLINE WordVector multiply_neighbours(Vector a, Vector b) {
    WordVector rest = hn::Zero(Words());
    const WordVector some = hn::ReorderWidenMulAccumulate(Words(), a, b, hn::Zero(Words()), rest);
    return hn::RearrangeToOddPlusEven(some, rest);
  }
  // For each lane, the sum of two products.
  static HWY_INLINE Sums multiply(const Pairs& a, const Pairs& b) {
    Sums sums;
    ATV_UNROLLED for (int n = 0; n < 2; ++n) sums.half[n] =
        multiply_neighbours(a.part[n], b.part[n]);
    return sums;
  }
  // Saturates, and puts the lanes back in order.
  static HWY_INLINE Vector narrow(const Sums& sums) {
    return hn::ReorderDemote2To(Shorts(), sums.half[0], sums.half[1]);
  }
#endif

  static HWY_INLINE Vector narrow(Sums sums, int dropped_bits) {
    ATV_UNROLLED for (WordVector& half : sums.half) half = hn::ShiftRightSame(half, dropped_bits);
    return narrow(sums);
  }
};

// values * fraction / 2^15, rounded. No lane of `fraction` may be -2^15.
template <typename Vector>
HWY_INLINE Vector scaled(Vector values, Vector fraction) {
  return hn::MulFixedPoint15(values, fraction);
}

template <typename Vector>
HWY_INLINE Vector doubled(Vector values) {
  return hn::SaturatedAdd(values, values);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
