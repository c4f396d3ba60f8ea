// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/frontend/kernels.h"

// Highway, because ORC can neither read backwards nor loop over taps.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "media/frontend/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

void mirror(ConstIqView in, IqView out) {
  if (in.size() == 0) return;
  out.set(0, std::conj(in[0]));
  for_each_vector(in.size() - 1, [=](auto d, std::size_t n) HWY_ATTR {
    const auto x = load_pair(d, in, in.size() - n - hn::Lanes(d));
    store_pair<decltype(d)>({hn::Reverse(d, x.i), hn::Neg(hn::Reverse(d, x.q))}, out, n + 1);
  });
}

void spread_cells(ConstIqView cells, ConstIqView taps, const float* gate, std::span<float> out) {
  using media::kCellColumns, media::kCellTaps;
  const hn::CappedTag<float, kCellColumns> d;
  for (std::size_t column = 0; column < kCellColumns; column += hn::Lanes(d)) {
    Pair<hn::CappedTag<float, kCellColumns>> weights[kCellTaps]{};
    for (int k = 0; k < kCellTaps; ++k) weights[k] = load_pair(d, taps, k * kCellColumns + column);
    for (std::size_t cell = 0; cell < out.size() / kCellColumns; ++cell) {
      auto of_i = hn::Zero(d);
      auto of_q = hn::Zero(d);
      for (int k = 0; k < kCellTaps; ++k) {
        of_i = hn::MulAdd(hn::Set(d, cells.i[cell + k]), weights[k].i, of_i);
        of_q = hn::MulAdd(hn::Set(d, cells.q[cell + k]), weights[k].q, of_q);
      }
      const std::size_t x = cell * kCellColumns + column;
      hn::StoreU(hn::MulAdd(hn::Add(of_i, of_q), hn::LoadU(d, gate + x), hn::LoadU(d, &out[x])), d,
                 &out[x]);
    }
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(mirror);
HWY_EXPORT(spread_cells);

void media::mirror_spectrum(ConstIqView in, IqView out) noexcept {
  HWY_DYNAMIC_DISPATCH(mirror)(in, out);
}

void media::add_cells(ConstIqView cells, ConstIqView taps, const float* gate,
                      std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(spread_cells)(cells, taps, gate, out);
}

}  // namespace atv
#endif
