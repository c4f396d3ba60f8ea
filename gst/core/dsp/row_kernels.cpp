// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/row_kernels.h"

#include <cmath>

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
template <int kTaps, int kSums, typename Sample>
struct MixStep {
  Plane<const Sample> rows;
  std::span<const float> weights;
  float offset;
  float* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    mix_vectors<1>(d, x);
  }

  // The vectors share each weight. Each has kSums sums, so that a step need not wait for the one
  // before.
  template <int kVectors, typename D>
  HWY_INLINE void mix_vectors(D d, std::size_t x) const {
    hn::Vec<D> sums[kSums][kVectors];
    const auto add = [&](int tap, int to) HWY_ATTR {
      const auto weight = hn::Set(d, weights[tap]);
      const Sample* samples = rows.data + tap * rows.stride + x;
      for (int n = 0; n < kVectors; ++n) {
        sums[to][n] = hn::MulAdd(load_floats(d, samples + n * hn::Lanes(d)), weight, sums[to][n]);
      }
    };
    const int taps = kTaps != 0 ? kTaps : static_cast<int>(weights.size());
    for (auto& sum : sums[0]) sum = hn::Set(d, offset);
    int tap = 0;

    if constexpr (kSums == 4) {
      for (int n = 0; n < kVectors; ++n) sums[1][n] = sums[2][n] = sums[3][n] = hn::Zero(d);
      for (; tap + 4 <= taps; tap += 4) {
#pragma GCC unroll 4
        for (int to = 0; to < 4; ++to) add(tap + to, to);
      }
      for (int n = 0; n < kVectors; ++n) {
        sums[0][n] = hn::Add(hn::Add(sums[0][n], sums[1][n]), hn::Add(sums[2][n], sums[3][n]));
      }
    }
    for (; tap < taps; ++tap) add(tap, 0);
    for (int n = 0; n < kVectors; ++n) hn::StoreU(sums[0][n], d, out + x + n * hn::Lanes(d));
  }
};

// Leaves at least a vector for the end, whose last step overlaps the one before.
template <int kVectors, typename Step>
HWY_INLINE void mix_in_blocks(std::size_t count, Step step) {
  const std::size_t lanes = hn::Lanes(Floats());
  std::size_t done = 0;
  for (; done + (kVectors + 1) * lanes <= count; done += kVectors * lanes) {
    step.template mix_vectors<kVectors>(Floats(), done);
  }
  step.rows.data += done;
  step.out += done;
  for_each_vector(count - done, step);
}

template <typename Sample>
HWY_INLINE void mix(Plane<const Sample> rows, std::span<const float> weights, float offset,
                    std::span<float> out) {
  if (weights.size() == 1) {
    for_each_vector(out.size(), MixStep<1, 1, Sample>{rows, weights, offset, out.data()});
  } else if (weights.size() == 2) {
    for_each_vector(out.size(), MixStep<2, 1, Sample>{rows, weights, offset, out.data()});
  } else if (weights.size() < 8) {
    mix_in_blocks<6>(out.size(), MixStep<0, 1, Sample>{rows, weights, offset, out.data()});
  } else {
    mix_in_blocks<3>(out.size(), MixStep<0, 4, Sample>{rows, weights, offset, out.data()});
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

float filter_sparsely(const float* in, std::span<const std::pair<int, float>> terms,
                      std::span<float> out) {
  float largest = -HUGE_VALF;
  for_each_vector(out.size(), [&](auto d, std::size_t x) HWY_ATTR {
    const auto add = [&](std::size_t n, auto sum) HWY_ATTR {
      return hn::MulAdd(hn::LoadU(d, in + x + terms[n].first), hn::Set(d, terms[n].second), sum);
    };
    // Four sums, so that each step need not wait for the one before.
    decltype(hn::Zero(d)) sums[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    std::size_t term = 0;
    for (; term + 4 <= terms.size(); term += 4) {
      for (int n = 0; n < 4; ++n) sums[n] = add(term + n, sums[n]);
    }
    for (; term < terms.size(); ++term) sums[0] = add(term, sums[0]);
    const auto sum = hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]));
    hn::StoreU(sum, d, out.data() + x);
    largest = std::max(largest, hn::GetLane(hn::MaxOfLanes(d, sum)));
  });
  return largest;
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
HWY_EXPORT(filter_sparsely);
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

float sparse_filter(const float* in, std::span<const std::pair<int, float>> terms,
                    std::span<float> out) noexcept {
  return HWY_DYNAMIC_DISPATCH(filter_sparsely)(in, terms, out);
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
