// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/iq_kernels.h"

#include <array>
#include <cmath>
#include <numbers>

// Highway, because these need more arrays and constants than an ORC program may have.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/iq_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

constexpr float kPi = std::numbers::pi_v<float>;

// The sum of coefficients[k] * x^k.
template <typename D, std::size_t kCount>
HWY_INLINE hn::Vec<D> polynomial(D d, hn::Vec<D> x, const std::array<float, kCount>& coefficients) {
  auto sum = hn::Set(d, coefficients.back());
  for (std::size_t k = kCount - 1; k-- > 0;) sum = hn::MulAdd(sum, x, hn::Set(d, coefficients[k]));
  return sum;
}

struct SplitStep {
  const float* pairs;
  IqView out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    Pair<D> x{hn::Zero(d), hn::Zero(d)};
    hn::LoadInterleaved2(d, pairs + 2 * n, x.i, x.q);
    const auto most = hn::Set(d, kLargestIq);
    store_pair<D>({hn::Clamp(x.i, hn::Neg(most), most), hn::Clamp(x.q, hn::Neg(most), most)}, out,
                  n);
  }
};

struct JoinStep {
  ConstIqView in;
  float* pairs;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    const auto x = load_pair(d, in, n);
    hn::StoreInterleaved2(x.i, x.q, d, pairs + 2 * n);
  }
};

struct MultiplyAddStep {
  ConstIqView a, b;
  IqView sum;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    store_pair(plus(load_pair(d, sum, n), times(load_pair(d, a, n), load_pair(d, b, n))), sum, n);
  }
};

struct MultiplyConjugateStep {
  ConstIqView a, b;
  IqView out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    store_pair(times_conjugate(load_pair(d, a, n), load_pair(d, b, n)), out, n);
  }
};

struct PhaseStep {
  ConstIqView a, b;
  float* radians;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    // atan(t) / t in powers of t^2, for t from 0 to 1 (Abramowitz and Stegun, 4.4.49).
    constexpr std::array kArctangent{1.0F,           -0.3333314528F, 0.1999355085F,
                                     -0.1420889944F, 0.1065626393F,  -0.0752896400F,
                                     0.0429096138F,  -0.0161657367F, 0.0028662257F};
    const auto x = times_conjugate(load_pair(d, a, n), load_pair(d, b, n));
    const auto along = hn::Abs(x.i);
    const auto across = hn::Abs(x.q);
    const auto t =
        hn::Div(hn::Min(along, across), hn::Max(hn::Max(along, across), hn::Set(d, 1e-30F)));
    auto angle = hn::Mul(t, polynomial(d, hn::Mul(t, t), kArctangent));
    angle = hn::IfThenElse(hn::Gt(across, along), hn::Sub(hn::Set(d, kPi / 2), angle), angle);
    angle = hn::IfThenElse(hn::Lt(x.i, hn::Zero(d)), hn::Sub(hn::Set(d, kPi), angle), angle);
    hn::StoreU(hn::CopySign(angle, x.q), d, radians + n);
  }
};

struct PhasorStep {
  const float* cycles;
  float amplitude;
  IqView sum;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    // Taylor's series for half the angle, whose phasor is then squared.
    constexpr std::array kSine{1.0F,         -1.0F / 6,     1.0F / 120,
                               -1.0F / 5040, 1.0F / 362880, -1.0F / 39916800};
    constexpr std::array kCosine{1.0F,         -1.0F / 2,       1.0F / 24,       -1.0F / 720,
                                 1.0F / 40320, -1.0F / 3628800, 1.0F / 479001600};
    const auto turns = hn::LoadU(d, cycles + n);
    const auto angle = hn::Mul(hn::Sub(turns, hn::Round(turns)), hn::Set(d, kPi));
    const auto square = hn::Mul(angle, angle);
    const Pair<D> half{polynomial(d, square, kCosine),
                       hn::Mul(angle, polynomial(d, square, kSine))};
    const auto whole = times(half, half);
    const auto gain = hn::Set(d, amplitude);
    const auto before = load_pair(d, sum, n);
    store_pair<D>({hn::MulAdd(whole.i, gain, before.i), hn::MulAdd(whole.q, gain, before.q)}, sum,
                  n);
  }
};

void split(const float* pairs, IqView out) { for_each_once(out.size(), SplitStep{pairs, out}); }

void join(ConstIqView in, float* pairs) { for_each_once(in.size(), JoinStep{in, pairs}); }

void add_products(ConstIqView a, ConstIqView b, IqView sum) {
  for_each_once(sum.size(), MultiplyAddStep{a, b, sum});
}

void conjugate_products(ConstIqView a, ConstIqView b, IqView out) {
  for_each_once(out.size(), MultiplyConjugateStep{a, b, out});
}

void phases(ConstIqView a, ConstIqView b, std::span<float> radians) {
  for_each_once(radians.size(), PhaseStep{a, b, radians.data()});
}

void phasors(std::span<const float> cycles, float amplitude, IqView sum) {
  for_each_once(sum.size(), PhasorStep{cycles.data(), amplitude, sum});
}

// Adds the sums for samples `from` to `to`, in the order of IqMoments.
template <typename D>
HWY_INLINE void add_moments(D d, ConstIqView in, std::size_t from, std::size_t to, double* totals) {
  hn::Vec<D> sums[8];
  for (auto& sum : sums) sum = hn::Zero(d);
  for (std::size_t n = from; n < to; n += hn::Lanes(d)) {
    const auto [i, q] = load_pair(d, in, n);
    const auto p = hn::MulAdd(i, i, hn::Mul(q, q));
    sums[0] = hn::Add(i, sums[0]);
    sums[1] = hn::Add(q, sums[1]);
    sums[2] = hn::MulAdd(i, i, sums[2]);
    sums[3] = hn::MulAdd(i, q, sums[3]);
    sums[4] = hn::Add(p, sums[4]);
    sums[5] = hn::MulAdd(p, i, sums[5]);
    sums[6] = hn::MulAdd(p, q, sums[6]);
    sums[7] = hn::MulAdd(p, p, sums[7]);
  }
  for (int k = 0; k < 8; ++k) totals[k] += hn::GetLane(hn::SumOfLanes(d, sums[k]));
}

void sum_moments(ConstIqView in, double* totals) {
  constexpr std::size_t kRun = 4096;  // Short enough for sums in floats.
  const Floats d;
  const std::size_t whole = in.size() - in.size() % hn::Lanes(d);
  for (std::size_t n = 0; n < whole; n += kRun) {
    add_moments(d, in, n, std::min(n + kRun, whole), totals);
  }
  add_moments(OneFloat(), in, whole, in.size(), totals);
}

// out[n] = (in[n] - dc) * first * turn^n.
void rotate(ConstIqView in, IqView out, Complex dc, std::complex<double> first,
            std::complex<double> turn) {
  // Each step of a phasor waits for the one before, so several take turns.
  constexpr std::size_t kPhasors = 4;
  constexpr std::size_t kLanes = hn::MaxLanes(Floats()), kWidth = kPhasors * kLanes;
  const Floats d;
  std::array<float, kWidth> lane_i, lane_q;
  const IqView lanes{lane_i, lane_q};
  std::complex<double> stride = 1;
  for (std::size_t n = 0; n < kLanes; ++n, stride *= turn) lanes.set(n, Complex(stride));
  const auto within_vector = load_pair(d, lanes, 0);
  const auto step = set_pair(d, Complex(stride * stride * (stride * stride)));
  const auto offset = set_pair(d, -dc);
  std::array<Pair<Floats>, kPhasors> phasors;
  for (auto& phasor : phasors) {
    phasor = times(within_vector, set_pair(d, Complex(first)));
    first *= stride;
  }

  std::size_t n = 0;
  for (; n + kWidth <= in.size(); n += kWidth) {
    for (std::size_t k = 0; k < kPhasors; ++k) {
      const std::size_t at = n + k * kLanes;
      store_pair(times(plus(load_pair(d, in, at), offset), phasors[k]), out, at);
      phasors[k] = times(phasors[k], step);
    }
  }
  for (std::size_t k = 0; k < kPhasors; ++k) store_pair(phasors[k], lanes, k * kLanes);
  for (std::size_t k = 0; n + k < in.size(); ++k) out.set(n + k, (in[n + k] - dc) * lanes[k]);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(split);
HWY_EXPORT(join);
HWY_EXPORT(add_products);
HWY_EXPORT(conjugate_products);
HWY_EXPORT(phases);
HWY_EXPORT(phasors);
HWY_EXPORT(sum_moments);
HWY_EXPORT(rotate);

void split_iq(const float* pairs, IqView out) noexcept { HWY_DYNAMIC_DISPATCH(split)(pairs, out); }

void join_iq(ConstIqView in, float* pairs) noexcept { HWY_DYNAMIC_DISPATCH(join)(in, pairs); }

void multiply_add(ConstIqView a, ConstIqView b, IqView sum) noexcept {
  HWY_DYNAMIC_DISPATCH(add_products)(a, b, sum);
}

void multiply_conjugate(ConstIqView a, ConstIqView b, IqView out) noexcept {
  HWY_DYNAMIC_DISPATCH(conjugate_products)(a, b, out);
}

void phase_between(ConstIqView a, ConstIqView b, std::span<float> radians) noexcept {
  HWY_DYNAMIC_DISPATCH(phases)(a, b, radians);
}

void add_phasors(std::span<const float> cycles, float amplitude, IqView sum) noexcept {
  HWY_DYNAMIC_DISPATCH(phasors)(cycles, amplitude, sum);
}

IqMoments moments_of(ConstIqView in) noexcept {
  std::array<double, 8> sums{};
  HWY_DYNAMIC_DISPATCH(sum_moments)(in, sums.data());
  for (double& sum : sums) sum /= static_cast<double>(in.size());
  return {sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]};
}

void Mixer::mix(ConstIqView in, IqView out, Complex dc) noexcept {
  constexpr std::size_t kRun = 4096;  // After this, rounding has moved the phasor by -90 dB or so.
  const auto phasor = [](double turns) { return std::polar(1.0, 2 * std::numbers::pi * turns); };
  const std::complex<double> turn = phasor(cycles_per_sample);
  for (std::size_t n = 0; n < in.size(); n += kRun) {
    const std::size_t count = std::min(kRun, in.size() - n);
    HWY_DYNAMIC_DISPATCH(rotate)(in.subspan(n, count), out.subspan(n), dc, phasor(cycles), turn);
    skip(static_cast<std::int64_t>(count));
  }
}

void Mixer::skip(std::int64_t samples) noexcept {
  cycles += cycles_per_sample * static_cast<double>(samples);
  cycles -= std::floor(cycles);
}

}  // namespace atv
#endif
