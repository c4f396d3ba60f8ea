// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/fir.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

// Highway, because ORC cannot loop over taps.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/fir.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// Adds kTaps taps that lie a vector apart. One load of the signal then serves each of them, for
// another vector of sums, and it is loads that limit a plain filter.
template <int kTaps, int kVectors, typename D>
HWY_INLINE void add_comb(D d, const float* in, const float* taps, std::size_t taps_apart,
                         hn::Vec<D> (&sums)[kVectors]) {
  hn::Vec<D> weights[kTaps];
#pragma GCC unroll 8
  for (int tap = 0; tap < kTaps; ++tap) weights[tap] = hn::Set(d, taps[tap * taps_apart]);
#pragma GCC unroll 16
  for (int n = 0; n < kVectors + kTaps - 1; ++n) {
    const auto samples = hn::LoadU(d, in + n * hn::Lanes(d));
#pragma GCC unroll 8
    for (int tap = 0; tap < kTaps; ++tap) {
      if (n < tap || n - tap >= kVectors) continue;
      sums[n - tap] = hn::MulAdd(samples, weights[tap], sums[n - tap]);
    }
  }
}

// out[x] = base[x] + the sum over t of taps[t] * in[x + spacing * t].
struct FirStep {
  const float* in;
  std::span<const float> taps;
  std::size_t spacing;
  const float* base;
  float* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    filter_vectors<1>(d, x);
  }

  // As many whole sets of combs as there are from `tap` on, which it moves past them.
  template <int kTaps, int kVectors, typename D>
  HWY_INLINE void add_combs(D d, std::size_t x, std::size_t& tap,
                            hn::Vec<D> (&sums)[kVectors]) const {
    const std::size_t apart = spacing == 1 ? hn::Lanes(d) : hn::Lanes(d) / 2;
    for (; apart > 0 && tap + kTaps * apart <= taps.size(); tap += kTaps * apart) {
#pragma GCC unroll 1
      for (std::size_t comb = tap; comb < tap + apart; ++comb) {
        add_comb<kTaps>(d, in + x + spacing * comb, &taps[comb], apart, sums);
      }
    }
  }

  template <int kVectors, typename D>
  HWY_INLINE void filter_vectors(D d, std::size_t x) const {
    hn::Vec<D> sums[kVectors];
    for (int n = 0; n < kVectors; ++n) {
      sums[n] = base != nullptr ? hn::LoadU(d, base + x + n * hn::Lanes(d)) : hn::Zero(d);
    }
    std::size_t tap = 0;
    add_combs<4>(d, x, tap, sums);
    add_combs<3>(d, x, tap, sums);
    add_combs<2>(d, x, tap, sums);
    for (; tap < taps.size(); ++tap) add_comb<1>(d, in + x + spacing * tap, &taps[tap], 0, sums);
    for (int n = 0; n < kVectors; ++n) hn::StoreU(sums[n], d, out + x + n * hn::Lanes(d));
  }
};

void apply_fir(const float* in, std::span<const float> taps, int spacing, const float* base,
               std::span<float> out) {
  constexpr int kVectors = 10;
  const FirStep step{in, taps, static_cast<std::size_t>(spacing), base, out.data()};
  const std::size_t block = kVectors * hn::Lanes(Floats());
  if (out.size() < block) {
    for_each_vector(out.size(), step);
    return;
  }
  // The last block overlaps the one before.
  for (std::size_t x = 0; x < out.size(); x += block) {
    step.filter_vectors<kVectors>(Floats(), std::min(x, out.size() - block));
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {
namespace {

// A band-pass filter at a quarter of the sample rate has every other tap at zero. In PAL, which is
// 6 parts in a million from that, they come to less than this.
constexpr double kNegligibleGain = 1e-4;

std::vector<float> every_other(const std::vector<float>& taps, std::size_t first) {
  std::vector<float> some;
  for (std::size_t tap = first; tap < taps.size(); tap += 2) some.push_back(taps[tap]);
  return some;
}

bool is_negligible(const std::vector<float>& taps) {
  const auto add_size = [](double sum, float tap) { return sum + std::abs(tap); };
  return std::accumulate(taps.begin(), taps.end(), 0.0, add_size) < kNegligibleGain;
}

}  // namespace

HWY_EXPORT(apply_fir);

Fir::Fir(std::vector<float> taps, int first)
    : taps_(std::move(taps)),
      first_(first),
      reach_(std::max(-first, first + static_cast<int>(taps_.size()) - 1)) {
  for (const int kept : {0, 1}) {
    if (is_negligible(every_other(taps_, 1 - kept)) && !is_negligible(every_other(taps_, kept))) {
      taps_ = every_other(taps_, kept);
      first_ += kept;
      spacing_ = 2;
      return;
    }
  }
}

Fir Fir::centred(const std::vector<float>& taps) {
  return {taps, -static_cast<int>(taps.size()) / 2};
}

double Fir::power_gain() const {
  return std::accumulate(taps_.begin(), taps_.end(), 0.0,
                         [](double sum, double tap) { return sum + tap * tap; });
}

void Fir::apply(const float* in, std::span<float> out, const float* base) const noexcept {
  HWY_DYNAMIC_DISPATCH(apply_fir)(in + first_, taps_, spacing_, base, out);
}

}  // namespace atv
#endif
