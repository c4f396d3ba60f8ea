// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/inner_product.h"

// Highway, because ORC has no accumulator for floats.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/inner_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// The sum over k of taps[k] * samples[k], in two chains so that the additions overlap.
template <typename Sample>
HWY_INLINE float sum_any_products(const float* taps, const Sample* samples, std::size_t count) {
  const Floats d;
  const std::size_t lanes = hn::Lanes(d);
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  std::size_t k = 0;
  for (; k + 2 * lanes <= count; k += 2 * lanes) {
    even = hn::MulAdd(hn::LoadU(d, taps + k), load_floats(d, samples + k), even);
    odd = hn::MulAdd(hn::LoadU(d, taps + k + lanes), load_floats(d, samples + k + lanes), odd);
  }

  float sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
  for (; k < count; ++k) sum += taps[k] * samples[k];
  return sum;
}

float sum_products(const float* taps, const float* samples, std::size_t count) {
  return sum_any_products(taps, samples, count);
}

float sum_code_products(const float* taps, const std::uint16_t* codes, std::size_t count) {
  return sum_any_products(taps, codes, count);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(sum_products);
HWY_EXPORT(sum_code_products);

float inner_product(std::span<const float> taps, const float* samples) noexcept {
  return HWY_DYNAMIC_DISPATCH(sum_products)(taps.data(), samples, taps.size());
}

float inner_product(std::span<const float> taps, const std::uint16_t* samples) noexcept {
  return HWY_DYNAMIC_DISPATCH(sum_code_products)(taps.data(), samples, taps.size());
}

}  // namespace atv
#endif
