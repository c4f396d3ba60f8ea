// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/row_kernels.h"

// Highway, because ORC cannot loop over taps, and its floats are only four wide on x86-64.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/row_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// out[x] = offset + the sum over k of weights[k] * rows[k][x].
// kTaps is 0 when the number is only known at run time.
template <int kTaps, typename Sample>
struct MixStep {
  Plane<const Sample> rows;
  std::span<const float> weights;
  float offset;
  float* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    const auto add = [&](int tap, hn::Vec<D> sum) HWY_ATTR {
      const auto samples = load_floats(d, rows.data + tap * rows.stride + x);
      return hn::MulAdd(samples, hn::Set(d, weights[tap]), sum);
    };
    const int taps = kTaps != 0 ? kTaps : static_cast<int>(weights.size());
    auto sum = hn::Set(d, offset);
    int tap = 0;

    if (taps >= 8) {
      // Four sums, so that each step need not wait for the one before.
      hn::Vec<D> sums[4] = {sum, hn::Zero(d), hn::Zero(d), hn::Zero(d)};
      for (; tap + 4 <= taps; tap += 4) {
        for (int n = 0; n < 4; ++n) sums[n] = add(tap + n, sums[n]);
      }
      sum = hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]));
    }
    for (; tap < taps; ++tap) sum = add(tap, sum);
    hn::StoreU(sum, d, out + x);
  }
};

template <typename Sample>
HWY_INLINE void mix(Plane<const Sample> rows, std::span<const float> weights, float offset,
                    std::span<float> out) {
  if (weights.size() == 1) {
    for_each_vector(out.size(), MixStep<1, Sample>{rows, weights, offset, out.data()});
  } else if (weights.size() == 2) {
    for_each_vector(out.size(), MixStep<2, Sample>{rows, weights, offset, out.data()});
  } else {
    for_each_vector(out.size(), MixStep<0, Sample>{rows, weights, offset, out.data()});
  }
}

void mix_u8(Plane<const std::uint8_t> rows, std::span<const float> weights, float offset,
            std::span<float> out) {
  mix(rows, weights, offset, out);
}

void mix_u16(Plane<const std::uint16_t> rows, std::span<const float> weights, float offset,
             std::span<float> out) {
  mix(rows, weights, offset, out);
}

void mix_f32(Plane<const float> rows, std::span<const float> weights, float offset,
             std::span<float> out) {
  mix(rows, weights, offset, out);
}

// out[x] = round(clamp(gain * in[x] + offset, lowest, highest)).
template <typename Code>
struct QuantiseStep {
  const float* in;
  Quantiser quantiser;
  Code* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    const auto scaled =
        hn::MulAdd(hn::LoadU(d, in + x), hn::Set(d, quantiser.gain), hn::Set(d, quantiser.offset));
    store_codes(hn::Clamp(scaled, hn::Set(d, quantiser.lowest), hn::Set(d, quantiser.highest)), d,
                out + x);
  }
};

void quantise_u8(const float* in, Quantiser quantiser, std::span<std::uint8_t> out) {
  for_each_vector(out.size(), QuantiseStep<std::uint8_t>{in, quantiser, out.data()});
}

void quantise_u16(const float* in, Quantiser quantiser, std::span<std::uint16_t> out) {
  for_each_vector(out.size(), QuantiseStep<std::uint16_t>{in, quantiser, out.data()});
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(mix_u8);
HWY_EXPORT(mix_u16);
HWY_EXPORT(mix_f32);
HWY_EXPORT(quantise_u8);
HWY_EXPORT(quantise_u16);

void mix_rows(Plane<const std::uint8_t> rows, std::span<const float> weights, float offset,
              std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(mix_u8)(rows, weights, offset, out);
}

void mix_rows(Plane<const std::uint16_t> rows, std::span<const float> weights, float offset,
              std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(mix_u16)(rows, weights, offset, out);
}

void mix_rows(Plane<const float> rows, std::span<const float> weights, float offset,
              std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(mix_f32)(rows, weights, offset, out);
}

void to_codes(std::span<const float> in, Quantiser quantiser,
              std::span<std::uint8_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(quantise_u8)(in.data(), quantiser, out);
}

void to_codes(std::span<const float> in, Quantiser quantiser,
              std::span<std::uint16_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(quantise_u16)(in.data(), quantiser, out);
}

}  // namespace atv
#endif
