// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/kernels.h"

// Highway, because ORC has no accumulator for floats.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "studio/stack/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

void square_cells(const float* a, const float* b, float* out, std::size_t cells) {
  const Floats d;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    auto sum = hn::Zero(d);
    for (std::size_t x = 0; x < stack::kCellSamples; x += hn::Lanes(d)) {
      const auto difference = hn::Sub(hn::LoadU(d, a + x), hn::LoadU(d, b + x));
      sum = hn::MulAdd(difference, difference, sum);
    }
    out[cell] = hn::GetLane(hn::SumOfLanes(d, sum)) / stack::kCellSamples;
    a += stack::kCellSamples;
    b += stack::kCellSamples;
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(square_cells);

void stack::cell_distances(const float* a, const float* b, std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(square_cells)(a, b, out.data(), out.size());
}

}  // namespace atv
#endif
