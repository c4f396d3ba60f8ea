// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/kernels.h"

// Highway, because ORC cannot pack the lanes that pass a test.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "media/digital/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

std::size_t pack_crossings(std::span<const float> samples, float* places) {
  if (samples.empty()) return 0;
  std::size_t count = 0;
  for_each_once(samples.size() - 1, [&](auto d, std::size_t n) HWY_ATTR {
    const auto now = hn::LoadU(d, &samples[n]), next = hn::LoadU(d, &samples[n + 1]);
    const auto crosses = hn::Xor(hn::Lt(now, hn::Zero(d)), hn::Lt(next, hn::Zero(d)));
    const auto place = hn::Add(hn::Add(hn::Iota(d, 0), hn::Set(d, static_cast<float>(n))),
                               hn::Div(now, hn::Sub(now, next)));
    count += hn::CompressStore(place, crosses, d, places + count);
  });
  return count;
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(pack_crossings);

std::size_t media::find_crossings(std::span<const float> samples, float* places) noexcept {
  return HWY_DYNAMIC_DISPATCH(pack_crossings)(samples, places);
}

}  // namespace atv
#endif
