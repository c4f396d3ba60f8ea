// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/video_kernels.h"

// Highway, because ORC has neither ramps nor sums across lanes.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rf/demod/video_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// from + (first + lane) * slope.
HWY_INLINE hn::Vec<Floats> ramp(float from, float slope, std::size_t first) {
  const Floats d;
  const auto place = hn::Add(hn::Iota(d, 0), hn::Set(d, static_cast<int>(first)));
  return hn::MulAdd(place, hn::Set(d, slope), hn::Set(d, from));
}

void rf_in_phase(ConstIqView in, std::span<const Complex> knots, std::span<float> out) {
  const Floats d;
  for (std::size_t k = 0; k < out.size() / rf::kKnotSamples; ++k) {
    const Complex from = knots[k];
    const Complex slope = (knots[k + 1] - from) / float{rf::kKnotSamples};
    for (std::size_t n = 0; n < rf::kKnotSamples; n += hn::Lanes(d)) {
      const std::size_t at = k * rf::kKnotSamples + n;
      const auto x = load_pair(d, in, at);
      const auto along_i = hn::Mul(x.i, ramp(from.real(), slope.real(), n));
      hn::StoreU(hn::MulAdd(x.q, ramp(from.imag(), slope.imag(), n), along_i), d, &out[at]);
    }
  }
}

void rf_envelope(ConstIqView in, std::span<float> out) {
  const Floats d;
  for (std::size_t n = 0; n < out.size(); n += hn::Lanes(d)) {
    const auto x = load_pair(d, in, n);
    hn::StoreU(hn::Sqrt(hn::MulAdd(x.i, x.i, hn::Mul(x.q, x.q))), d, &out[n]);
  }
}

void rf_cell_means(std::span<const float> in, std::span<float> cells) {
  const hn::CappedTag<float, 4> d;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    auto sum = hn::Zero(d);
    for (std::size_t n = 0; n < rf::kCellSamples; n += hn::Lanes(d)) {
      sum = hn::Add(sum, hn::LoadU(d, &in[k * rf::kCellSamples + n]));
    }
    cells[k] = hn::GetLane(hn::SumOfLanes(d, sum)) / rf::kCellSamples;
  }
}

void rf_scale(std::span<float> samples, rf::Scaling from, rf::Scaling to) {
  const Floats d;
  const auto count = static_cast<float>(samples.size());
  const rf::Scaling slope{(to.gain - from.gain) / count, (to.offset - from.offset) / count};
  for (std::size_t n = 0; n < samples.size(); n += hn::Lanes(d)) {
    const auto scaled = hn::MulAdd(hn::LoadU(d, &samples[n]), ramp(from.gain, slope.gain, n),
                                   ramp(from.offset, slope.offset, n));
    hn::StoreU(hn::Clamp(scaled, hn::Set(d, -1.0F), hn::Set(d, 1.0F)), d, &samples[n]);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(rf_in_phase);
HWY_EXPORT(rf_envelope);
HWY_EXPORT(rf_cell_means);
HWY_EXPORT(rf_scale);

void rf::detect_in_phase(ConstIqView in, std::span<const Complex> knots,
                         std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(rf_in_phase)(in, knots, out);
}

void rf::detect_envelope(ConstIqView in, std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(rf_envelope)(in, out);
}

void rf::cell_means(std::span<const float> in, std::span<float> cells) noexcept {
  HWY_DYNAMIC_DISPATCH(rf_cell_means)(in, cells);
}

void rf::scale_video(std::span<float> samples, Scaling from, Scaling to) noexcept {
  HWY_DYNAMIC_DISPATCH(rf_scale)(samples, from, to);
}

}  // namespace atv
#endif
