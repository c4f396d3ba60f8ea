// SPDX-License-Identifier: LGPL-2.1-or-later
// Vectors to and from cells. Include after <hwy/highway.h>; it is compiled once for each target.
#if defined(ATV_COMB_CELLS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ATV_COMB_CELLS_INL_H
#undef ATV_COMB_CELLS_INL_H
#else
#define ATV_COMB_CELLS_INL_H
#endif

#include "composite/comb/cells.h"
#include "core/dsp/fixed-inl.h"
#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using atv::HWY_NAMESPACE::doubled;
using atv::HWY_NAMESPACE::in_register;
using atv::HWY_NAMESPACE::scaled;
using L = atv::HWY_NAMESPACE::FixedLanes<kMaxFixedLanes>;
using Vector = L::Vector;

inline constexpr int kLanes = L::kCount;
inline constexpr int kBlockLanes = 8;  // Shuffles are cheap only within 128 bits.

// A factor for scaled().
HWY_INLINE Vector fraction(double value) { return L::splat(to_fixed(value, 15)); }

// What in_both_halves() made.
HWY_INLINE Vector spread(std::int32_t both) { return L::splat_pair(both).part[0]; }

template <int kRuns>
HWY_INLINE Vector get(const Cells<kRuns>& row, int index, int cell) {
  return L::load(row.run(index) + cell);
}

template <int kRuns>
HWY_INLINE void put(Vector values, Cells<kRuns>& row, int index, int cell) {
  L::store(values, row.run(index) + cell);
}

// The sum of four squares, with room for two such to be added. It wraps round only if all four
// values are -2^15.
inline constexpr int kEnergyDroppedBits = 3;
HWY_INLINE L::Sums energy_of(Vector a, Vector b, Vector c, Vector d) {
  const L::Pairs first = L::pair(a, b), second = L::pair(c, d);
  L::Sums sums = L::add(L::multiply(first, first), L::multiply(second, second));
  ATV_UNROLLED for (auto& half : sums.half) {
    const auto whole = hn::BitCast(hn::RebindToUnsigned<L::Words>(), half);
    half = hn::BitCast(L::Words(), hn::ShiftRight<kEnergyDroppedBits>(whole));
  }
  return sums;
}

// A vector whose blocks of 128 bits lie `stride` lanes apart.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const hn::TFromD<Tag>* from,
                                    [[maybe_unused]] std::size_t stride) {
  constexpr std::size_t kBlocks = hn::MaxLanes(Tag()) * sizeof(*from) / 16;
  if constexpr (kBlocks <= 1) {
    return hn::LoadU(tag, from);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks(half, from + kBlocks / 2 * stride, stride),
                       load_blocks(half, from, stride));
#endif
  }
}

// Two vectors whose blocks of 128 bits take turns, with each two of them `stride` lanes apart.
template <typename Tag>
HWY_INLINE void store_blocks(hn::Vec<Tag> first, hn::Vec<Tag> second, Tag tag, hn::TFromD<Tag>* to,
                             [[maybe_unused]] std::size_t stride) {
  constexpr std::size_t kBlocks = hn::MaxLanes(Tag()) * sizeof(*to) / 16;
  if constexpr (kBlocks <= 1) {
    hn::StoreU(first, tag, to);
    hn::StoreU(second, tag, to + hn::Lanes(tag));
#if HWY_TARGET != HWY_SCALAR
  } else if constexpr (kBlocks == 2) {
    hn::StoreU(hn::ConcatLowerLower(tag, second, first), tag, to);
    hn::StoreU(hn::ConcatUpperUpper(tag, second, first), tag, to + stride);
  } else {
    const hn::Half<Tag> half;
    store_blocks(hn::LowerHalf(half, first), hn::LowerHalf(half, second), half, to, stride);
    store_blocks(hn::UpperHalf(half, first), hn::UpperHalf(half, second), half,
                 to + kBlocks / 2 * stride, stride);
#endif
  }
}

// A perfect shuffle of the lanes in each block of the vectors, `rounds` times.
template <int kCount>
HWY_INLINE void shuffle(Vector (&vectors)[kCount], int rounds) {
  ATV_UNROLLED for (int round = 0; round < rounds && kLanes > 1; ++round) {
    L::Pairs pairs[kCount / 2];
    ATV_UNROLLED for (int n = 0; n < kCount / 2; ++n) {
      pairs[n] = L::pair(vectors[n], vectors[n + kCount / 2]);
    }
    ATV_UNROLLED for (int n = 0; n < kCount; ++n) vectors[n] = pairs[n / 2].part[n % 2];
  }
}

// vectors[n][lane] = in[kCount * lane + n], where kCount is 4 or 8.
template <int kCount>
HWY_INLINE void load_in_turn(const std::int16_t* in, Vector (&vectors)[kCount]) {
  ATV_UNROLLED for (int n = 0; n < kCount; ++n) {
    vectors[n] =
        load_blocks(L::Shorts(), in + n * std::min(kLanes, kBlockLanes), kCount * kBlockLanes);
  }
  shuffle(vectors, 3);
}

// The reverse. It leaves the vectors shuffled.
template <int kCount>
HWY_INLINE void store_in_turn(Vector (&vectors)[kCount], std::int16_t* out) {
  shuffle(vectors, kCount == 8 ? 3 : 2);
  ATV_UNROLLED for (int n = 0; n < kCount; n += 2) {
    store_blocks(vectors[n], vectors[n + 1], L::Shorts(), out + n * std::min(kLanes, kBlockLanes),
                 kCount * kBlockLanes);
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
