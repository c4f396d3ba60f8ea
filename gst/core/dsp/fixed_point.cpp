// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/fixed_point.h"

#include <cmath>

// Highway, because ORC has no multiplication that rounds.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/fixed_point.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/fixed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using L = FixedLanes<kMaxFixedLanes>;

// The last vector overlaps the one before.
template <typename Step>
HWY_INLINE void for_each_fixed_vector(std::size_t count, const Step step) {
  for (std::size_t x = 0; x < count - L::kCount; x += L::kCount) step(x);
  step(count - L::kCount);
}

void codes_to_fixed(const std::uint16_t* codes, double zero_code, double unit_codes,
                    std::span<std::int16_t> out) {
  const auto gain = L::splat(to_fixed(kFixedOne / unit_codes, 15));
  const auto middle = L::splat(to_fixed((32768 - zero_code) / unit_codes));
  for_each_fixed_vector(out.size(), [&](std::size_t x) HWY_ATTR {
    const auto centred =
        hn::Xor(L::load(reinterpret_cast<const std::int16_t*>(codes + x)), L::splat(-32768));
    L::store(hn::SaturatedAdd(scaled(centred, gain), middle), &out[x]);
  });
}

void mix_fixed(const std::int16_t* first, const std::int16_t* second, std::array<float, 2> weights,
               std::span<std::int16_t> out) {
  const auto both = L::pair(L::splat(to_fixed(weights[0])), L::splat(to_fixed(weights[1])));
  for_each_fixed_vector(out.size(), [&](std::size_t x) HWY_ATTR {
    const auto sums = L::multiply(L::pair(L::load(first + x), L::load(second + x)), both);
    L::store(L::narrow(L::add(sums, L::splat_sums(kFixedOne / 2)), kFixedBits), &out[x]);
  });
}

template <typename Code>
HWY_INLINE void quantise_fixed(const std::int16_t* in, Quantiser quantiser, std::span<Code> out) {
  constexpr int kFineBits = 4;  // After the point of a code.
  const auto gain = L::splat(to_fixed(quantiser.gain / kFixedOne, 15 + kFineBits));
  const auto offset = L::splat(to_fixed(quantiser.offset + 0.5, kFineBits));
  const auto lowest = L::splat(to_fixed(quantiser.lowest, 0));
  const auto highest = L::splat(to_fixed(quantiser.highest, 0));
  for_each_fixed_vector(out.size(), [&](std::size_t x) HWY_ATTR {
    const auto fine = hn::SaturatedAdd(scaled(L::load(in + x), gain), offset);
    const auto codes = hn::Clamp(hn::ShiftRight<kFineBits>(fine), lowest, highest);
    const hn::Rebind<Code, L::Shorts> tag;
    if constexpr (sizeof(Code) == 1) {
      hn::StoreU(hn::DemoteTo(tag, codes), tag, &out[x]);
    } else {
      hn::StoreU(hn::BitCast(tag, codes), tag, &out[x]);
    }
  });
}

void fixed_to_u8(const std::int16_t* in, Quantiser quantiser, std::span<std::uint8_t> out) {
  quantise_fixed(in, quantiser, out);
}

void fixed_to_u16(const std::int16_t* in, Quantiser quantiser, std::span<std::uint16_t> out) {
  quantise_fixed(in, quantiser, out);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(codes_to_fixed);
HWY_EXPORT(mix_fixed);
HWY_EXPORT(fixed_to_u8);
HWY_EXPORT(fixed_to_u16);

void to_fixed(std::span<const std::uint16_t> codes, double zero_code, double unit_codes,
              std::span<std::int16_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(codes_to_fixed)(codes.data(), zero_code, unit_codes, out);
}

void mix_rows(std::span<const std::int16_t> first, std::span<const std::int16_t> second,
              std::array<float, 2> weights, std::span<std::int16_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(mix_fixed)(first.data(), second.data(), weights, out);
}

void to_codes(std::span<const std::int16_t> in, Quantiser quantiser,
              std::span<std::uint8_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(fixed_to_u8)(in.data(), quantiser, out);
}

void to_codes(std::span<const std::int16_t> in, Quantiser quantiser,
              std::span<std::uint16_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(fixed_to_u16)(in.data(), quantiser, out);
}

}  // namespace atv
#endif
