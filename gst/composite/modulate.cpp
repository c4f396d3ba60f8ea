// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/modulate.h"

#include <cmath>

// Colour is in Highway, which is several times as fast as ORC's four floats at a time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/modulate.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// out[x] = blanking + gate[x] * (black + luma[x] + u[x] sin(a) + v_sign * v[x] cos(a)), where a is
// the line's phase plus the angle whose sine and cosine the tables hold.
struct ModulateStep {
  LumaLine luma;
  ChromaLine chroma;
  float phase_sine, phase_cosine;
  std::uint16_t* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    const auto sine = hn::LoadU(d, chroma.sine + x);
    const auto cosine = hn::LoadU(d, chroma.cosine + x);
    const auto u_carrier =
        hn::MulAdd(sine, hn::Set(d, phase_cosine), hn::Mul(cosine, hn::Set(d, phase_sine)));
    const auto v_carrier = hn::NegMulAdd(sine, hn::Set(d, chroma.v_sign * phase_sine),
                                         hn::Mul(cosine, hn::Set(d, chroma.v_sign * phase_cosine)));

    auto video = hn::Add(hn::LoadU(d, luma.luma + x), hn::Set(d, luma.black));
    video = hn::MulAdd(hn::LoadU(d, chroma.u + x), u_carrier, video);
    video = hn::MulAdd(hn::LoadU(d, chroma.v + x), v_carrier, video);
    store_codes(hn::MulAdd(hn::LoadU(d, luma.gate + x), video, hn::Set(d, luma.blanking)), d,
                out + x);
  }
};

void modulate_colour(const LumaLine& luma, const ChromaLine& chroma, std::span<std::uint16_t> out) {
  for_each_vector(out.size(), ModulateStep{luma, chroma, std::sin(chroma.phase),
                                           std::cos(chroma.phase), out.data()});
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "modulate_orc.h"

namespace atv {

HWY_EXPORT(modulate_colour);

void modulate(const LumaLine& luma, const ChromaLine& chroma,
              std::span<std::uint16_t> out) noexcept {
  HWY_DYNAMIC_DISPATCH(modulate_colour)(luma, chroma, out);
}

void modulate(const LumaLine& luma, std::span<std::uint16_t> out) noexcept {
  atv_orc_gate_luma(out.data(), luma.luma, luma.gate, luma.black, luma.blanking + 0.5F,
                    static_cast<int>(out.size()));
}

}  // namespace atv
#endif
