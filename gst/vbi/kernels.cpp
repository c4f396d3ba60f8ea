// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/kernels.h"

// Highway, because ORC cannot loop over states.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vbi/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <cmath>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// One vector of lines. A state is the last kMemory bits. On the way forward, bit s of a step's word
// says whether the best path to state s has just forgotten a 1; the way back replaces the words.
template <int kMemory>
void walk_trellis(const vbi::Trellis& trellis, const float* samples, std::uint32_t* words) {
  constexpr int kStates = 1 << kMemory;
  const Floats d;
  const hn::RebindToUnsigned<Floats> du;
  const int steps = static_cast<int>(trellis.forced.size());
  const float* levels = trellis.levels.data();

  hn::Vec<Floats> costs[2][kStates];
  for (auto& cost : costs[0]) cost = hn::Zero(d);
  for (int step = 0; step < steps; ++step) {
    const auto* before = costs[step & 1];
    auto* after = costs[~step & 1];
    const auto sample = hn::LoadU(d, samples + step * vbi::kTrellisLines);
    auto choices = hn::Zero(du);
    HWY_UNROLL(32)
    for (int state = kStates - 1; state >= 0; --state) {
      const auto miss0 = hn::Sub(sample, hn::Set(d, levels[state]));
      const auto miss1 = hn::Sub(sample, hn::Set(d, levels[state + kStates]));
      const auto cost0 = hn::MulAdd(miss0, miss0, before[state / 2]);
      const auto cost1 = hn::MulAdd(miss1, miss1, before[(state + kStates) / 2]);
      after[state] = hn::Min(cost0, cost1);
      // A true mask is -1.
      choices = hn::Sub(hn::Add(choices, choices),
                        hn::BitCast(du, hn::VecFromMask(d, hn::Lt(cost1, cost0))));
    }
    hn::StoreU(choices, du, words + step * vbi::kTrellisLines);
    if (trellis.forced[step] == vbi::kFreeBit) continue;
    for (int state = 1 - trellis.forced[step]; state < kStates; state += 2)
      after[state] = hn::Set(d, 1e30F);
  }

  std::uint32_t last_state = 0;
  for (int n = 0; n < kMemory; ++n) last_state |= trellis.forced[steps - 1 - n] << n;
  auto state = hn::Set(du, last_state);
  const auto one = hn::Set(du, 1);
  for (int step = steps - 1; step >= 0; --step) {
    std::uint32_t* word = words + step * vbi::kTrellisLines;
    const auto forgotten = hn::And(hn::Shr(hn::LoadU(du, word), state), one);
    hn::StoreU(hn::And(state, one), du, word);
    state = hn::Or(hn::ShiftRight<1>(state), hn::ShiftLeft<kMemory - 1>(forgotten));
  }
}

void walk_lines(const vbi::Trellis& trellis, const float* samples, int lines, std::uint32_t* bits) {
  const auto walk = trellis.levels.size() == 32 ? walk_trellis<4> : walk_trellis<5>;
  for (int line = 0; line < lines; line += static_cast<int>(hn::Lanes(Floats())))
    walk(trellis, samples + line, bits + line);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(walk_lines);

void vbi::nearest_sequences(const Trellis& trellis, const float* samples, int lines,
                            std::uint32_t* bits) noexcept {
  HWY_DYNAMIC_DISPATCH(walk_lines)(trellis, samples, lines, bits);
}

}  // namespace atv
#endif
