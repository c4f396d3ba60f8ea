// SPDX-License-Identifier: LGPL-2.1-or-later
// Pieces for kernels that run along a LineGroup. Include after <hwy/highway.h>.
#if defined(ATV_SECAM_LINES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ATV_SECAM_LINES_INL_H
#undef ATV_SECAM_LINES_INL_H
#else
#define ATV_SECAM_LINES_INL_H
#endif

#include "composite/secam/line_group.h"
#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using Lines = hn::CappedTag<float, kGroupLines>;
using Vector = hn::Vec<Lines>;

inline constexpr Lines kTag;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));

HWY_INLINE Vector splat(double value) { return hn::Set(kTag, static_cast<float>(value)); }

// As many of a group's lines as one vector holds.
template <typename Sample>
struct Part {
  HWY_INLINE Vector operator[](std::ptrdiff_t x) const {
    return hn::Load(kTag, first + kGroupLines * x);
  }
  HWY_INLINE void put(std::ptrdiff_t x, Vector value) const {
    hn::Store(value, kTag, first + kGroupLines * x);
  }
  Sample* first;
};

HWY_INLINE auto part_of(auto& group, int first_line) {
  auto* first = group.column(0) + first_line;
  return Part<std::remove_pointer_t<decltype(first)>>{first};
}

// (1 + s zero) / (1 + s pole) by the bilinear transform, with both time constants in samples.
struct Shelf {
  HWY_INLINE Vector operator()(Vector in) {
    const double scale = 1 / (1 + 2 * pole);
    const Vector fed =
        hn::MulAdd(last_in, splat((1 - 2 * zero) * scale), in * splat((1 + 2 * zero) * scale));
    last_in = in;
    return last_out = hn::MulAdd(last_out, splat((2 * pole - 1) * scale), fed);
  }
  double zero, pole;
  Vector last_in, last_out;
};

HWY_INLINE Shelf shelf(double zero, double pole) {
  return {zero, pole, hn::Zero(kTag), hn::Zero(kTag)};
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
