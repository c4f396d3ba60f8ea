// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/circuit_kernels.h"

#include <algorithm>
#include <bit>
#include <complex>
#include <numbers>
#include <utility>

// Highway, because ORC has no recursion from lane to lane, and its floats are only four wide.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/channel/circuit_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

constexpr std::size_t kFloatLanes = hn::MaxLanes(Floats());

// first + rest[0] * x + rest[1] * x^2 + ...
template <typename D, typename... Rest>
HWY_INLINE hn::Vec<D> polynomial(D d, hn::Vec<D> x, float first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return hn::Set(d, first);
  } else {
    return hn::MulAdd(polynomial(d, x, rest...), x, hn::Set(d, first));
  }
}

void bend_on_target(ChromaParts parts, Bend bend, std::span<float> out) {
  for_each_vector(out.size(), [=](auto d, std::size_t x) HWY_ATTR {
    const auto chroma = hn::LoadU(d, parts.chroma + x);
    const auto luma = hn::LoadU(d, parts.signal + x) - chroma;
    const auto level = hn::Clamp(luma, hn::Zero(d), hn::Set(d, 1.0F));
    const auto angle = level * hn::Set(d, bend.radians);
    const auto sine = angle * polynomial(d, angle * angle, 1.0F, -1.0F / 6);
    const auto cosine = polynomial(d, angle * angle, 1.0F, -0.5F, 1.0F / 24);
    const auto turned = hn::MulAdd(sine, hn::LoadU(d, parts.quadrature + x), cosine * chroma);
    const auto bent = hn::MulAdd(turned, polynomial(d, level, 1.0F, bend.chroma_gain), luma);
    hn::StoreU(bent * hn::Set(d, bend.gain), d, out.data() + x);
  });
}

// Calls step(d, x, cosine, sine) once for each sample below `count`, a vector at a time, with those
// of the angle radians + x * radians_per_sample.
template <typename Step>
HWY_INLINE void for_each_angle(std::size_t count, double radians, double radians_per_sample,
                               const Step step) {
  // Each vector of a block is the block's first, turned. So rounding errors do not pile up.
  constexpr std::size_t kBlockVectors = 8;
  HWY_ALIGN float cosines[kBlockVectors * kFloatLanes], sines[kBlockVectors * kFloatLanes];
  const auto times = [](std::complex<double> a, std::complex<double> b) {
    return std::complex(a.real() * b.real() - a.imag() * b.imag(),
                        a.real() * b.imag() + a.imag() * b.real());
  };
  const std::complex<double> per_sample = std::polar(1.0, radians_per_sample);
  std::complex<double> per_block = 1;
  for (std::size_t x = 0; x < std::size(sines); ++x, per_block = times(per_block, per_sample)) {
    cosines[x] = static_cast<float>(per_block.real());
    sines[x] = static_cast<float>(per_block.imag());
  }

  std::complex<double> start = std::polar(1.0, radians);
  for (std::size_t first = 0; first < count; first += std::size(sines)) {
    const auto turn = [&](auto d, std::size_t x) HWY_ATTR {
      const auto real = hn::Set(d, static_cast<float>(start.real()));
      const auto imaginary = hn::Set(d, static_cast<float>(start.imag()));
      const auto cosine = hn::LoadU(d, cosines + x);
      const auto sine = hn::LoadU(d, sines + x);
      step(d, first + x, hn::NegMulAdd(sine, imaginary, cosine * real),
           hn::MulAdd(sine, real, cosine * imaginary));
    };
    const std::size_t length = std::min(count - first, std::size(sines));
    std::size_t x = 0;
    for (; x + kFloatLanes <= length; x += kFloatLanes) turn(Floats(), x);
    for (; x < length; ++x) turn(hn::CappedTag<float, 1>(), x);
    start = times(start, per_block);
  }
}

void turn_on_target(std::span<float> signal, const float* chroma, const float* quadrature,
                    double radians, double radians_per_sample) {
  for_each_angle(signal.size(), radians, radians_per_sample,
                 [=](auto d, std::size_t x, auto cosine, auto sine) HWY_ATTR {
                   const auto before = hn::LoadU(d, chroma + x);
                   const auto after =
                       hn::MulAdd(hn::LoadU(d, quadrature + x), sine, before * cosine);
                   hn::StoreU(hn::LoadU(d, &signal[x]) + (after - before), d, &signal[x]);
                 });
}

void sine_on_target(std::span<float> signal, float peak, double radians,
                    double radians_per_sample) {
  for_each_angle(signal.size(), radians, radians_per_sample,
                 [=](auto d, std::size_t x, auto, auto sine) HWY_ATTR {
                   const auto sum = hn::MulAdd(sine, hn::Set(d, peak), hn::LoadU(d, &signal[x]));
                   hn::StoreU(sum, d, &signal[x]);
                 });
}

// Uniform in 0..1, without 0: a counter through two rounds of multiplying and folding.
HWY_INLINE void draw_uniform(std::uint32_t counter, std::uint32_t second_key,
                             std::span<float> out) {
  constexpr std::uint32_t kGolden = 0x9e3779b1U;
  const Floats d;
  const hn::RebindToUnsigned<Floats> words;
  auto spread = hn::Mul(hn::Iota(words, counter), hn::Set(words, kGolden));
#pragma GCC unroll 2
  for (std::size_t x = 0; x < out.size(); x += kFloatLanes) {
    auto bits = hn::Xor(hn::Xor(spread, hn::ShiftRight<16>(spread)), hn::Set(words, second_key));
    bits = hn::Mul(bits, hn::Set(words, 0x85ebca6bU));
    bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<13>(bits)), hn::Set(words, 0xc2b2ae35U));
    bits = hn::Xor(bits, hn::ShiftRight<16>(bits));
    const auto positive = hn::BitCast(hn::RebindToSigned<Floats>(), hn::ShiftRight<1>(bits));
    hn::Store(hn::MulAdd(hn::ConvertTo(d, positive), hn::Set(d, 0x1p-31F), hn::Set(d, 0x1p-32F)), d,
              &out[x]);
    spread = hn::Add(spread, hn::Set(words, static_cast<std::uint32_t>(kFloatLanes * kGolden)));
  }
}

// -2 ln(u), within 1 part in 100000. With u = 2^e * (1 + f), the series in f is a least-squares fit
// for 1 + f from the root of a half to the root of two.
HWY_INLINE hn::Vec<Floats> minus_two_logs(hn::Vec<Floats> u) {
  const Floats d;
  const hn::RebindToSigned<Floats> words;
  const auto bits = hn::BitCast(words, u);
  const auto root_half = hn::Set(words, std::bit_cast<std::int32_t>(0.70710678F));
  const auto e = hn::ShiftRight<23>(bits - root_half);
  const auto f = hn::BitCast(d, bits - hn::ShiftLeft<23>(e)) - hn::Set(d, 1.0F);
  const auto series = polynomial(d, f, -2.00000937F, 0.999807232F, -0.665135556F, 0.507956635F,
                                 -0.441405993F, 0.286766251F);
  return hn::MulAdd(series, f, hn::ConvertTo(d, e) * hn::Set(d, -2 * std::numbers::ln2_v<float>));
}

// cos(pi * u), within 2 in a million for u from 0 to 1.
HWY_INLINE hn::Vec<Floats> cosine_of_half_turns(hn::Vec<Floats> u) {
  const Floats d;
  const auto x = u - hn::Set(d, 0.5F);
  return x * polynomial(d, x * x, -3.14159027F, 5.16740673F, -2.54401052F, 0.559462455F);
}

// Box and Muller's transform, whose tails reach 6.6 standard deviations here. It goes in short
// passes, since the processor cannot overlap the steps of one long chain.
void noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index, float rms) {
  constexpr std::size_t kBlock = 512;
  const Floats d;
  const auto low = static_cast<std::uint32_t>(key);
  const auto high = static_cast<std::uint32_t>(key >> 32);
  HWY_ALIGN float radii[kBlock], angles[kBlock];
  for (std::size_t first = 0; first < signal.size(); first += kBlock) {
    const std::size_t count = std::min(kBlock, signal.size() - first);
    const auto index = static_cast<std::uint32_t>(first_index + first);
    draw_uniform(index + low, high, {radii, count});
    draw_uniform(index + high, ~low, {angles, count});
    for (std::size_t x = 0; x < count; x += kFloatLanes) {
      hn::Store(minus_two_logs(hn::Load(d, radii + x)), d, radii + x);
    }

    float* out = &signal[first];
    for (std::size_t x = 0; x < count; x += kFloatLanes) {
      const auto gaussian =
          hn::Sqrt(hn::Load(d, radii + x)) * cosine_of_half_turns(hn::Load(d, angles + x));
      if (x + kFloatLanes <= count) {
        hn::StoreU(hn::MulAdd(gaussian, hn::Set(d, rms), hn::LoadU(d, out + x)), d, out + x);
      } else {
        hn::Store(gaussian, d, radii + x);
        for (std::size_t last = x; last < count; ++last) out[last] += rms * radii[last];
      }
    }
  }
}

// Floats hold only the change since the first sample, which keeps the slowest sag exact.
double sag_on_target(std::span<float> signal, double mean, double per_sample, double charge) {
  constexpr int kRounds = std::countr_zero(kFloatLanes);
  const Floats d;
  const double kept = 1 - per_sample;
  HWY_ALIGN float decays[kFloatLanes + 1];
  double power = 1;
  for (float& decay : decays) decay = static_cast<float>(std::exchange(power, power * kept));

  // Round r adds to each lane the one 2^r before it, decayed.
  const hn::RebindToSigned<Floats> words;
  hn::Vec<decltype(words)> sources[kRounds + 1];
  hn::Vec<Floats> weights[kRounds + 1];
  for (int round = 0; round < kRounds; ++round) {
    sources[round] = hn::Max(hn::Iota(words, -(1 << round)), hn::Zero(words));
    weights[round] = hn::IfThenZeroElse(hn::FirstN(d, 1 << round), hn::Set(d, decays[1 << round]));
  }
  const auto last_lane = hn::IndicesFromVec(d, hn::Set(words, kFloatLanes - 1));

  const auto first_charge = hn::Set(d, static_cast<float>(charge));
  const auto balance = hn::Set(d, static_cast<float>(mean + charge));
  const auto rate = hn::Set(d, static_cast<float>(per_sample));
  const auto earlier_rate = hn::Set(d, static_cast<float>(per_sample / kept));
  const auto decay_in_lanes = hn::Load(d, decays);
  const auto decay_in_vector = hn::Set(d, decays[kFloatLanes]);
  auto change = hn::Zero(d);
  std::size_t x = 0;
  for (; x + kFloatLanes <= signal.size(); x += kFloatLanes) {
    const auto level = hn::LoadU(d, &signal[x]);
    const auto excess = level - balance;
    auto sum = excess;
    for (int round = 0; round < kRounds; ++round) {
      const auto earlier = hn::TableLookupLanes(sum, hn::IndicesFromVec(d, sources[round]));
      sum = hn::MulAdd(earlier, weights[round], sum);
    }
    const auto held = hn::MulAdd(change, decay_in_lanes, first_charge);
    hn::StoreU(hn::NegMulAdd(sum - excess, earlier_rate, level - held), d, &signal[x]);
    change = hn::MulAdd(change, decay_in_vector, hn::TableLookupLanes(sum, last_lane) * rate);
  }

  charge += hn::GetLane(change);
  for (; x < signal.size(); ++x) {
    const double level = signal[x] - charge;
    signal[x] = static_cast<float>(level);
    charge += per_sample * (level - mean);
  }
  return charge;
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(bend_on_target);
HWY_EXPORT(turn_on_target);
HWY_EXPORT(noise);
HWY_EXPORT(sine_on_target);
HWY_EXPORT(sag_on_target);

void bend_chroma(ChromaParts parts, Bend bend, std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(bend_on_target)(parts, bend, out);
}

void turn_chroma(std::span<float> signal, const float* chroma, const float* quadrature,
                 double radians, double radians_per_sample) noexcept {
  HWY_DYNAMIC_DISPATCH(turn_on_target)(signal, chroma, quadrature, radians, radians_per_sample);
}

void add_noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index,
               float rms) noexcept {
  HWY_DYNAMIC_DISPATCH(noise)(signal, key, first_index, rms);
}

void add_sine(std::span<float> signal, float peak, double radians,
              double radians_per_sample) noexcept {
  HWY_DYNAMIC_DISPATCH(sine_on_target)(signal, peak, radians, radians_per_sample);
}

double sag(std::span<float> signal, double mean, double per_sample, double charge) noexcept {
  return HWY_DYNAMIC_DISPATCH(sag_on_target)(signal, mean, per_sample, charge);
}

}  // namespace atv
#endif
