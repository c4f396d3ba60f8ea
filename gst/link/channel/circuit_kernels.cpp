// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/circuit_kernels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>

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
    auto quadrature = hn::Zero(d);
    for (std::size_t tap = 0; tap < parts.quadrature.weights.size(); ++tap) {
      const std::size_t lag = (2 * tap + 1) * parts.quadrature.step_samples;
      const auto rise = hn::LoadU(d, parts.chroma + x + lag) - hn::LoadU(d, parts.chroma + x - lag);
      quadrature = hn::MulAdd(rise, hn::Set(d, parts.quadrature.weights[tap]), quadrature);
    }
    const auto turned = hn::MulAdd(sine, quadrature, cosine * chroma);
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
  std::complex<double> turns[std::size(sines)] = {1};
  std::complex<double> per_block = std::polar(1.0, radians_per_sample);
  for (std::size_t known = 1; known < std::size(turns); known *= 2) {
    for (std::size_t x = 0; x < known; ++x) turns[known + x] = times(turns[x], per_block);
    per_block = times(per_block, per_block);
  }
  for (std::size_t x = 0; x < std::size(turns); ++x) {
    cosines[x] = static_cast<float>(turns[x].real());
    sines[x] = static_cast<float>(turns[x].imag());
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

// Pairs that are uniform in 0..1, the first without 0. That is a counter through two rounds of
// multiplying and folding. The second is its multiple by the golden ratio, so the two fill a
// square.
HWY_INLINE void draw_uniform(std::uint32_t counter, std::uint32_t second_key, std::size_t count,
                             float* first, float* second) {
  constexpr std::uint32_t kGolden = 0x9e3779b1U;
  const Floats d;
  const hn::RebindToUnsigned<Floats> words;
  const auto as_fraction = [&](auto bits) HWY_ATTR {
    const auto positive = hn::BitCast(hn::RebindToSigned<Floats>(), hn::ShiftRight<1>(bits));
    return hn::MulAdd(hn::ConvertTo(d, positive), hn::Set(d, 0x1p-31F), hn::Set(d, 0x1p-32F));
  };
  auto spread = hn::Mul(hn::Iota(words, counter), hn::Set(words, kGolden));
#pragma GCC unroll 2
  for (std::size_t x = 0; x < count; x += kFloatLanes) {
    auto bits = hn::Xor(hn::Xor(spread, hn::ShiftRight<16>(spread)), hn::Set(words, second_key));
    bits = hn::Mul(bits, hn::Set(words, 0x85ebca6bU));
    bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<13>(bits)), hn::Set(words, 0xc2b2ae35U));
    bits = hn::Xor(bits, hn::ShiftRight<16>(bits));
    hn::Store(as_fraction(bits), d, first + x);
    hn::Store(as_fraction(hn::Mul(bits, hn::Set(words, kGolden))), d, second + x);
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

// sin(pi * x), within 2 in a million for x from -1/2 to 1/2.
HWY_INLINE hn::Vec<Floats> sine_of_half_turns(hn::Vec<Floats> x) {
  return x * polynomial(Floats(), x * x, 3.14159027F, -5.16740673F, 2.54401052F, -0.559462455F);
}

// Box and Muller's transform, whose tails reach 6.6 standard deviations here. It goes in short
// passes, since the processor cannot overlap the steps of one long chain.
void noise(std::span<float> signal, std::uint64_t key, std::uint32_t first_index, float rms) {
  constexpr std::size_t kGroup = std::size_t{2} * kNoisePairSamples;
  constexpr std::size_t kBlock = 1024;
  static_assert(kNoisePairSamples % kFloatLanes == 0);
  const Floats d;
  HWY_ALIGN float radii[kBlock / 2], angles[kBlock / 2], values[kBlock];
  while (!signal.empty()) {
    const std::size_t skipped = first_index % kGroup;
    const std::size_t count = std::min(kBlock - skipped, signal.size());
    const std::size_t pairs = (skipped + count + kGroup - 1) / kGroup * kNoisePairSamples;
    const auto first_pair = static_cast<std::uint32_t>((first_index - skipped) / 2);
    draw_uniform(first_pair + static_cast<std::uint32_t>(key), key >> 32, pairs, radii, angles);
    for (std::size_t n = 0; n < pairs; n += kFloatLanes) {
      hn::Store(hn::Sqrt(minus_two_logs(hn::Load(d, radii + n))), d, radii + n);
    }
    for (std::size_t n = 0; n < pairs; n += kFloatLanes) {
      // Of half the angle, which lies within a right angle of zero.
      const auto half_turns = hn::Load(d, angles + n) - hn::Set(d, 0.5F);
      const auto sine = sine_of_half_turns(half_turns);
      const auto cosine = sine_of_half_turns(hn::Set(d, 0.5F) - hn::Abs(half_turns));
      const auto radius = hn::Load(d, radii + n);
      const auto twice = (radius + radius) * sine;
      float* pair = values + n + n / kNoisePairSamples * kNoisePairSamples;
      hn::Store(hn::NegMulAdd(twice, sine, radius), d, pair);
      hn::Store(twice * cosine, d, pair + kNoisePairSamples);
    }

    const auto add = [&](auto tag, std::size_t x) HWY_ATTR {
      const auto value = hn::LoadU(tag, values + skipped + x);
      hn::StoreU(hn::MulAdd(value, hn::Set(tag, rms), hn::LoadU(tag, &signal[x])), tag, &signal[x]);
    };
    std::size_t x = 0;
    for (; x + kFloatLanes <= count; x += kFloatLanes) add(d, x);
    for (; x < count; ++x) add(hn::CappedTag<float, 1>(), x);
    signal = signal.subspan(count);
    first_index += count;
  }
}

// A lane's charge is its own from a vector before, decayed, plus what the samples since then added.
// Floats hold only the change since the first sample, which keeps the slowest sag exact.
double sag_on_target(std::span<float> signal, double mean, double per_sample, double charge) {
  const Floats d;
  const auto sag_sample = [&](float& sample) {
    const double level = sample - charge;
    sample = static_cast<float>(level);
    charge += per_sample * (level - mean);
  };
  if (signal.size() < 2 * kFloatLanes) {
    for (float& sample : signal) sag_sample(sample);
    return charge;
  }

  HWY_ALIGN float first_changes[kFloatLanes];
  hn::Vec<Floats> weights[kFloatLanes];  // From the latest sample back.
  double decay = 1, change = 0;
  for (std::size_t lane = 0; lane < kFloatLanes; ++lane, decay *= 1 - per_sample) {
    weights[lane] = hn::Set(d, static_cast<float>(per_sample * decay));
    first_changes[lane] = static_cast<float>(change);
    change += per_sample * (signal[lane] - mean - charge - change);
  }
  const auto first_charge = hn::Set(d, static_cast<float>(charge));
  const auto balance = hn::Set(d, static_cast<float>((mean + charge) * (decay - 1)));
  const auto kept = hn::Set(d, static_cast<float>(decay));

  auto changes = hn::Load(d, first_changes);
  float* samples = signal.data();
  for (std::size_t vectors = signal.size() / kFloatLanes; vectors > 1; --vectors) {
    auto added = balance;
#pragma GCC unroll 16
    for (std::size_t lane = 0; lane < kFloatLanes; ++lane) {
      added = hn::MulAdd(hn::LoadU(d, samples + lane), weights[kFloatLanes - 1 - lane], added);
    }
    hn::StoreU(hn::LoadU(d, samples) - (first_charge + changes), d, samples);
    changes = hn::MulAdd(changes, kept, added);
    samples += kFloatLanes;
  }

  charge += hn::GetLane(changes);
  for (float& sample : signal.subspan(samples - signal.data())) sag_sample(sample);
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

Quadrature::Quadrature(double radians_per_sample)
    : step_samples(std::max<int>(1, std::lround(std::numbers::pi / 2 / radians_per_sample))) {
  constexpr std::array kMaximallyFlat{150, 25, 3};
  double gain = 0;
  for (int tap = 0; tap < std::ssize(weights); ++tap) {
    gain += 2 * kMaximallyFlat[tap] * std::sin((2 * tap + 1) * step_samples * radians_per_sample);
  }
  std::ranges::transform(kMaximallyFlat, weights.begin(),
                         [gain](int weight) { return static_cast<float>(weight / gain); });
}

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
