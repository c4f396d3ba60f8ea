// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/screen_kernels.h"

#include <algorithm>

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
  std::size_t end = 0;
  for (; end < glow.size() + 2 * kSpotReach; end += hn::Lanes(d)) {
    hn::StoreU(spread_spot(dwell.data + end, dwell.stride) * hn::Set(d, gain), d, scratch + end);
  }

  // The sides of a screen are often dark.
  const auto is_dark = [&](std::size_t x) HWY_ATTR {
    return hn::AllTrue(d, hn::LoadU(d, scratch + x) == hn::Zero(d));
  };
  std::size_t first = 0;
  while (first < end && is_dark(first)) first += hn::Lanes(d);
  while (first < end && is_dark(end - hn::Lanes(d))) end -= hn::Lanes(d);
  first -= std::min<std::size_t>(first, 2 * kSpotReach);
  end = std::min(end, glow.size());
  first = std::min(first, end);

  const auto brightest = hn::Set(d, static_cast<float>(colours.size() - 1));
  // A float of this size has its units in its last bits. ConvertTo() takes several steps to
  // saturate.
  const auto units_last = hn::Set(d, 0x1p23F);
  for (std::size_t x = first; x < end; x += hn::Lanes(d)) {
    const auto spread = hn::Clamp(spread_spot(scratch + x, 1), hn::Zero(d), brightest);
    hn::StoreU(hn::BitCast(words, hn::Xor(spread + units_last, units_last)), words, &glow[x]);
  }
  std::ranges::fill(glow.first(first), 0);
  std::ranges::fill(glow.subspan(end), 0);
  // Single loads are quicker than many processors' gathers.
#pragma GCC unroll 8
  for (std::uint32_t& pixel : glow.subspan(first, end - first)) pixel = colours[pixel];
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
