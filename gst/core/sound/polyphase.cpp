// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/polyphase.h"

// Highway, because ORC has no accumulator for floats.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/sound/polyphase.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// Both phases share each load of the samples, and each has two sums so that the additions overlap.
void add_phases(const Plane<const float> phases, const float* samples, double first, double step,
                std::span<float> out) {
  const Floats d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  for (int n = 0; n < std::ssize(out); ++n) {
    const double position = first + n * step;
    const int whole = static_cast<int>(position);
    const double phase = (position - whole) * (phases.height - 1);
    const int row = std::min(static_cast<int>(phase), phases.height - 2);
    const float* early_taps = phases.row(row).data();
    const float* late_taps = early_taps + phases.stride;

    hn::Vec<Floats> early[2] = {hn::Zero(d), hn::Zero(d)};
    hn::Vec<Floats> late[2] = {hn::Zero(d), hn::Zero(d)};
    for (std::ptrdiff_t k = 0; k < phases.width; k += 2 * lanes) {
      for (int half = 0; half < 2; ++half) {
        const std::ptrdiff_t tap = k + half * lanes;
        const auto window = in_register(hn::LoadU(d, samples + whole + tap));
        early[half] = hn::MulAdd(hn::Load(d, early_taps + tap), window, early[half]);
        late[half] = hn::MulAdd(hn::Load(d, late_taps + tap), window, late[half]);
      }
    }

    const auto from = hn::Add(early[0], early[1]);
    const auto change = hn::Sub(hn::Add(late[0], late[1]), from);
    const auto sums = hn::MulAdd(change, hn::Set(d, static_cast<float>(phase - row)), from);
    out[n] += hn::GetLane(hn::SumOfLanes(d, sums));
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(add_phases);

void add_polyphase(Plane<const float> phases, const float* samples, double first, double step,
                   std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(add_phases)(phases, samples, first, step, out);
}

}  // namespace atv
#endif
