// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/kernels.h"

#include <algorithm>
#include <array>
#include <bit>

// Highway, because ORC cannot say which lanes pass a test.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "media/digital/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// Highway's CompressStore() would be several times as slow on AVX2.
std::size_t pack_crossings(std::span<const float> samples, float* places) {
  constexpr std::size_t kBlock = 64;
  std::size_t count = 0;
  for (std::size_t first = 0; first + 1 < samples.size(); first += kBlock) {
    const float* block = &samples[first];
    std::uint64_t crossings = 0;
    for_each_once(std::min(kBlock, samples.size() - 1 - first),
                  [&](auto d, std::size_t n) HWY_ATTR {
                    const auto is_low = [&](std::size_t at) HWY_ATTR {
                      return hn::Lt(hn::LoadU(d, block + at), hn::Zero(d));
                    };
                    std::array<std::uint8_t, 8> bits{};
                    hn::StoreMaskBits(d, hn::Xor(is_low(n), is_low(n + 1)), bits.data());
                    crossings |= static_cast<std::uint64_t>(bits[0] | bits[1] << 8) << n;
                  });
    for (; crossings != 0; crossings &= crossings - 1) {
      const int n = std::countr_zero(crossings);
      places[count++] =
          static_cast<float>(static_cast<int>(first) + n) + block[n] / (block[n] - block[n + 1]);
    }
  }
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
