// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/demodulator.h"

#include <cmath>
#include <utility>

#include "core/dsp/row_kernels.h"

// Highway, because ORC cannot loop over taps.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scope/demodulator.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// The samples start with the first that the window reads. The carrier in a window differs from
// point to point only by a turn, so one pair of filters serves all, and the turn comes after.
void demodulate_dial(const DialDemodulator::Design& design,
                     std::span<const DialDemodulator::Tap> taps, float cosine, float sine,
                     Plane<float> work) {
  using Dial = DialDemodulator;
  constexpr int kVectors = 2;
  const Floats d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const int reach = static_cast<int>(taps.size()) - 1;
  const auto row = [work](int number) { return work.row(number).data(); };
  for (int x = 0; x < design.points + reach; x += lanes) {
    hn::Vec<Floats> even, odd;
    hn::LoadInterleaved2(d, row(Dial::kSamples) + 2 * x, even, odd);
    hn::Store(even, d, row(Dial::kEven) + x);
    hn::Store(odd, d, row(Dial::kOdd) + x);
  }

  for (int x = 0; x < design.points; x += kVectors * lanes) {
    const auto sample = [&](int offset, int vector) HWY_ATTR {
      return hn::LoadU(d, row(Dial::kEven + (offset & 1)) + x + (offset >> 1) + vector * lanes);
    };
    hn::Vec<Floats> real[kVectors], imaginary[kVectors];
    for (int n = 0; n < kVectors; ++n) {
      real[n] = sample(reach, n) * hn::Set(d, taps[0].in_phase);
      imaginary[n] = hn::Zero(d);
    }
    for (int k = 1; k <= reach; ++k) {
      for (int n = 0; n < kVectors; ++n) {
        const auto before = sample(reach - k, n);
        const auto after = sample(reach + k, n);
        real[n] = hn::MulAdd(after + before, hn::Set(d, taps[k].in_phase), real[n]);
        imaginary[n] = hn::MulAdd(after - before, hn::Set(d, taps[k].quadrature), imaginary[n]);
      }
    }

    for (int n = 0; n < kVectors; ++n) {
      const int at = x + n * lanes;
      const auto own_cosine = hn::Load(d, row(Dial::kCosine) + at);
      const auto own_sine = hn::Load(d, row(Dial::kSine) + at);
      const auto c = hn::NegMulAdd(own_sine, hn::Set(d, sine), own_cosine * hn::Set(d, cosine));
      const auto s = hn::MulAdd(own_sine, hn::Set(d, cosine), own_cosine * hn::Set(d, sine));
      hn::Store(hn::MulAdd(real[n], s, hn::MulAdd(imaginary[n], c, hn::Set(d, design.centre_x))), d,
                row(Dial::kX) + at);
      hn::Store(hn::NegMulAdd(real[n], c, hn::MulAdd(imaginary[n], s, hn::Set(d, design.centre_y))),
                d, row(Dial::kY) + at);
    }
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(demodulate_dial);

DialDemodulator::DialDemodulator(Design design)
    : design_(std::move(design)),
      work_(2 * (design_.points + static_cast<int>(design_.window.size()) + kMaxFloatLanes),
            kRows) {
  for (int k = 0; k < std::ssize(design_.window); ++k) {
    const double angle = k * design_.radians_per_sample;
    taps_.push_back({static_cast<float>(design_.window[k] * std::cos(angle)),
                     static_cast<float>(design_.window[k] * std::sin(angle))});
  }
  for (int point = 0; point < design_.points; ++point) {
    const double angle = design_.first_radians + 2 * point * design_.radians_per_sample;
    work_.row(kCosine)[point] = static_cast<float>(std::cos(angle));
    work_.row(kSine)[point] = static_cast<float>(std::sin(angle));
  }
}

void DialDemodulator::demodulate(std::span<const std::uint16_t> line, double phase) noexcept {
  const int reach = static_cast<int>(taps_.size()) - 1;
  to_floats(line.subspan(design_.first_sample - reach, 2 * (design_.points + reach) - 1), 1,
            -design_.blanking, work_.row(kSamples));
  HWY_DYNAMIC_DISPATCH(demodulate_dial)
  (design_, taps_, static_cast<float>(std::cos(phase)), static_cast<float>(std::sin(phase)),
   work_.view());
}

}  // namespace atv
#endif
