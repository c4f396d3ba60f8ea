// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/resampler.h"

#include <cmath>
#include <cstdint>
#include <numeric>

// Highway, because ORC cannot gather or loop over taps.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/resampler.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// A polyphase filter: with p = position + n * step, out[n] = the sum over k of
// weights[fraction of p][k] * in[floor(p) + k]. Positions have 32 bits of fraction.
// kTaps is 0 when the number is only known at run time.
template <int kTaps>
struct Polyphase {
  const float* in;
  const float* weights;
  int any_taps, phase_shift;
  std::uint64_t position, step;

  // The next output is the sum of these lanes.
  HWY_INLINE hn::Vec<Floats> products() {
    const Floats d;
    const std::size_t taps = kTaps != 0 ? kTaps : any_taps;
    const float* samples = in + (position >> 32);
    const float* row = weights + (static_cast<std::uint32_t>(position) >> phase_shift) * taps;
    position += step;
    auto sum = hn::Mul(hn::LoadU(d, samples), hn::Load(d, row));
    for (std::size_t tap = hn::Lanes(d); tap < taps; tap += hn::Lanes(d)) {
      sum = hn::MulAdd(hn::LoadU(d, samples + tap), hn::Load(d, row + tap), sum);
    }
    return sum;
  }

  // The next kCount outputs, each spread over an equal share of the lanes. Folding pairs of vectors
  // costs far less than summing each by itself.
  template <std::size_t kCount>
  HWY_INLINE hn::Vec<Floats> outputs() {
    if constexpr (kCount == 1) {
      return products();
    } else {
#if HWY_TARGET != HWY_SCALAR
      const Floats d;
      const auto early = outputs<kCount / 2>();
      const auto late = outputs<kCount / 2>();
      return hn::Add(hn::ConcatEven(d, late, early), hn::ConcatOdd(d, late, early));
#endif
    }
  }
};

template <int kTaps>
HWY_INLINE void run_filter(Polyphase<kTaps> filter, std::span<float> out) {
  const Floats d;
  constexpr std::size_t kLanes = hn::MaxLanes(Floats());
  std::size_t x = 0;
  for (; x + kLanes <= out.size(); x += kLanes) {
    hn::StoreU(filter.template outputs<kLanes>(), d, &out[x]);
  }
  for (; x < out.size(); ++x) out[x] = hn::GetLane(hn::SumOfLanes(d, filter.products()));
}

void resample(const float* in, const float* weights, int taps, int phase_shift,
              std::uint64_t position, std::uint64_t step, std::span<float> out) {
  if (taps == 16) {
    run_filter(Polyphase<16>{in, weights, taps, phase_shift, position, step}, out);
  } else if (taps == 32) {
    run_filter(Polyphase<32>{in, weights, taps, phase_shift, position, step}, out);
  } else if (taps == 48) {
    run_filter(Polyphase<48>{in, weights, taps, phase_shift, position, step}, out);
  } else {
    run_filter(Polyphase<0>{in, weights, taps, phase_shift, position, step}, out);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {
namespace {

int whole_vectors(double taps) {
  return static_cast<int>(std::ceil(taps / kMaxFloatLanes)) * kMaxFloatLanes;
}

}  // namespace

HWY_EXPORT(resample);

Resampler::Resampler(const Kernel& kernel, int phase_bits)
    : taps_(whole_vectors(2 * kernel.half_width)),
      phase_bits_(phase_bits),
      weights_(static_cast<std::size_t>(taps_) << phase_bits) {
  const int taps_before = taps_ / 2 - 1;
  for (int phase = 0; phase < 1 << phase_bits; ++phase) {
    const auto row = std::span(weights_).subspan(phase * taps_, taps_);
    for (int tap = 0; tap < taps_; ++tap) {
      const double distance = tap - taps_before - std::ldexp(phase, -phase_bits);
      row[tap] = std::abs(distance) < kernel.half_width ? kernel.weight(distance) : 0.0;
    }
    const double sum = std::accumulate(row.begin(), row.end(), 0.0);
    for (float& weight : row) weight = static_cast<float>(weight / sum);
  }
}

Resampler Resampler::between(double input_hz, double output_hz) {
  const double stretch = std::max(input_hz / output_hz, 1.0);
  const int taps = whole_vectors(std::max(15 * stretch, 32.0));
  // Steps of at most 0.15 ns.
  const int phase_bits = std::max(static_cast<int>(std::ceil(std::log2(6.7e9 / input_hz))), 1);
  return {lowpass_kernel(0.5 / stretch, taps / 2.0, 7), phase_bits};
}

void Resampler::apply(const float* in, double first, double step,
                      std::span<float> out) const noexcept {
  const int phase_shift = 32 - phase_bits_;
  const auto fixed = [](double samples) { return static_cast<std::uint64_t>(samples * 0x1p32); };
  const std::uint64_t half_phase = std::uint64_t{1} << (phase_shift - 1);
  HWY_DYNAMIC_DISPATCH(resample)
  (in - (taps_ / 2 - 1), weights_.data(), taps_, phase_shift, fixed(first) + half_phase,
   fixed(step), out);
}

}  // namespace atv
#endif
