// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/circuit_kernels.h"

#include <numbers>

#include "circuit_orc.h"

// Highway, because ORC has no logarithm or cosine.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/channel/circuit_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// Only after the two above.
#include <hwy/contrib/math/math-inl.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// Uniform in 0..1, without 0: a counter through two rounds of multiplying and folding.
template <typename D, typename Words>
HWY_INLINE hn::Vec<D> uniform(D d, Words counter, std::uint32_t key, std::uint32_t second_key) {
  const hn::RebindToUnsigned<D> words;
  auto bits = hn::Mul(hn::Add(counter, hn::Set(words, key)), hn::Set(words, 0x9e3779b1U));
  bits = hn::Xor(hn::Xor(bits, hn::ShiftRight<16>(bits)), hn::Set(words, second_key));
  bits = hn::Mul(bits, hn::Set(words, 0x85ebca6bU));
  bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<13>(bits)), hn::Set(words, 0xc2b2ae35U));
  bits = hn::Xor(bits, hn::ShiftRight<16>(bits));
  const auto positive = hn::BitCast(hn::RebindToSigned<D>(), hn::ShiftRight<1>(bits));
  return hn::Mul(hn::Add(hn::ConvertTo(d, positive), hn::Set(d, 0.5F)), hn::Set(d, 0x1p-31F));
}

// Box and Muller's transform, whose tails reach 6.6 standard deviations here.
template <typename D>
HWY_INLINE void add_gaussian(D d, float* signal, std::uint64_t key, std::uint32_t index,
                             float rms) {
  const auto counter = hn::Iota(hn::RebindToUnsigned<D>(), index);
  const auto low = static_cast<std::uint32_t>(key);
  const auto high = static_cast<std::uint32_t>(key >> 32);
  const auto square = hn::Mul(hn::Log(d, uniform(d, counter, low, high)), hn::Set(d, -2.0F));
  const auto angle =
      hn::Mul(uniform(d, counter, high, ~low), hn::Set(d, std::numbers::pi_v<float>));
  const auto noise = hn::Mul(hn::Sqrt(hn::Abs(square)), hn::Cos(d, angle));
  hn::StoreU(hn::MulAdd(noise, hn::Set(d, rms), hn::LoadU(d, signal)), d, signal);
}

void noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index, float rms) {
  const Floats d;
  std::size_t x = 0;
  for (; x + hn::Lanes(d) <= signal.size(); x += hn::Lanes(d)) {
    add_gaussian(d, &signal[x], key, first_index + x, rms);
  }
  for (; x < signal.size(); ++x) {
    add_gaussian(hn::CappedTag<float, 1>(), &signal[x], key, first_index + x, rms);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(noise);

void add_noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index,
               float rms) noexcept {
  HWY_DYNAMIC_DISPATCH(noise)(signal, key, first_index, rms);
}

void bend_chroma(std::span<float> signal, const float* chroma, const float* quadrature, float gain,
                 float radians) noexcept {
  atv_orc_bend_chroma(signal.data(), chroma, quadrature, gain, radians,
                      static_cast<int>(signal.size()));
}

}  // namespace atv
#endif
