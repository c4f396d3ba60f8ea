// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/screen_kernels.h"

// Highway, because ORC has no table look-up.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scope/screen_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// The sum of kSpot[n] * first[n * stride].
HWY_INLINE hn::Vec<Floats> spread_spot(const float* first, std::ptrdiff_t stride) {
  const Floats d;
  auto sum = hn::LoadU(d, first + kSpotReach * stride) * hn::Set(d, kSpot[kSpotReach]);
#pragma GCC unroll 4
  for (int n = 0; n < kSpotReach; ++n) {
    const auto pair =
        hn::LoadU(d, first + n * stride) + hn::LoadU(d, first + (2 * kSpotReach - n) * stride);
    sum = hn::MulAdd(pair, hn::Set(d, kSpot[n]), sum);
  }
  return sum;
}

void light_row_on_target(Plane<const float> dwell, float gain,
                         std::span<const std::uint32_t> colours, float* scratch,
                         std::span<std::uint32_t> glow) {
  const Floats d;
  const hn::RebindToUnsigned<Floats> words;
  for (std::size_t x = 0; x < glow.size() + 2 * kSpotReach; x += hn::Lanes(d)) {
    hn::StoreU(spread_spot(dwell.data + x, dwell.stride) * hn::Set(d, gain), d, scratch + x);
  }

  const hn::RebindToSigned<Floats> integers;
  const auto brightest = hn::Set(d, static_cast<float>(colours.size() - 1));
  for (std::size_t x = 0; x < glow.size(); x += hn::Lanes(d)) {
    const auto spread = spread_spot(scratch + x, 1);
    const auto code =
        hn::ConvertTo(integers, hn::Clamp(spread + hn::Set(d, 0.5F), hn::Zero(d), brightest));
    // Most of a screen is dark.
    const bool is_dark = hn::AllTrue(integers, code == hn::Zero(integers));
    hn::StoreU(is_dark ? hn::Zero(words) : hn::GatherIndex(words, colours.data(), code), words,
               glow.data() + x);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(light_row_on_target);

void light_row(Plane<const float> dwell, float gain, std::span<const std::uint32_t> colours,
               float* scratch, std::span<std::uint32_t> glow) noexcept {
  HWY_DYNAMIC_DISPATCH(light_row_on_target)(dwell, gain, colours, scratch, glow);
}

}  // namespace atv
#endif
