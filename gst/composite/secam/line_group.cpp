// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/line_group.h"

#include <algorithm>

// Highway, because ORC can neither transpose nor loop over taps.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/secam/line_group.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/secam/interleave-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// out[8x + y] = gain * rows[y][x] + offset.
template <typename Sample>
HWY_INLINE void read_rows(Plane<const Sample> rows, float gain, float offset, float* out) {
  const Floats d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  for (int next = 0; next < rows.width; next += lanes) {
    const int x = std::min(next, rows.width - lanes);
    hn::Vec<Floats> lines[kGroupLines];
    ATV_UNROLLED for (int y = 0; y < kGroupLines; ++y) {
      lines[y] = hn::MulAdd(load_floats(d, rows.data + y * rows.stride + x), hn::Set(d, gain),
                            hn::Set(d, offset));
    }
    store_interleaved8(lines, out + kGroupLines * x);
  }
}

void read_group(ConstRasterView rows, float gain, float offset, float* out) {
  read_rows(rows, gain, offset, out);
}

void read_float_group(Plane<const float> rows, float* out) { read_rows(rows, 1, 0, out); }

// rows[y][x] = in[8x + y], up to a whole number of vectors.
void write_group(const float* in, Plane<float> rows) {
  const Floats d;
  for (int x = 0; x < rows.width; x += static_cast<int>(hn::Lanes(d))) {
    hn::Vec<Floats> lines[kGroupLines];
    load_interleaved8(in + kGroupLines * x, lines);
    ATV_UNROLLED for (int y = 0; y < kGroupLines; ++y) {
      hn::StoreU(lines[y], d, rows.data + y * rows.stride + x);
    }
  }
}

// columns[8x + y] = the sum over k of weights[taps * x + k] * in[8 (firsts[x] + k) + y], for four
// x.
HWY_INLINE void filter_four_columns(const float* in, const int* firsts, const float* weights,
                                    int taps, float* columns) {
  const hn::CappedTag<float, kGroupLines> d;
  for (std::size_t y = 0; y < kGroupLines; y += hn::Lanes(d)) {
    hn::Vec<decltype(d)> sums[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (std::ptrdiff_t tap = 0; tap < taps; ++tap) {
      ATV_UNROLLED for (int x = 0; x < 4; ++x) {
        sums[x] = hn::MulAdd(hn::Load(d, in + kGroupLines * (firsts[x] + tap) + y),
                             hn::Set(d, weights[taps * x + tap]), sums[x]);
      }
    }
    ATV_UNROLLED for (int x = 0; x < 4; ++x) hn::Store(sums[x], d, columns + kGroupLines * x + y);
  }
}

void filter_group_to_rows(const float* in, std::span<const int> firsts, const float* weights,
                          int taps, Plane<float> out) {
  HWY_ALIGN float columns[kGroupLines * kMaxFloatLanes];
  for (int start = 0; start < std::ssize(firsts); start += kMaxFloatLanes) {
    for (int x = 0; x < kMaxFloatLanes; x += 4) {
      filter_four_columns(in, &firsts[start + x], weights + taps * (start + x), taps,
                          columns + kGroupLines * x);
    }
    write_group(columns, {out.data + start, out.stride, kMaxFloatLanes, kGroupLines});
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(read_group);
HWY_EXPORT(read_float_group);
HWY_EXPORT(write_group);
HWY_EXPORT(filter_group_to_rows);

void LineGroup::read(ConstRasterView rows, double gain, double zero) noexcept {
  HWY_DYNAMIC_DISPATCH(read_group)
  (rows, static_cast<float>(gain), static_cast<float>(-gain * zero), column(0));
}

void LineGroup::read(const FloatRows& rows) noexcept {
  HWY_DYNAMIC_DISPATCH(read_float_group)(rows.view(), column(0));
}

void LineGroup::write(FloatRows& rows) const noexcept {
  HWY_DYNAMIC_DISPATCH(write_group)(column(0), rows.view());
}

GroupFilter::GroupFilter(int input_count, const Grid& outputs, const Kernel& kernel)
    : firsts_(std::size_t{kMaxFloatLanes} *
              ((outputs.count + kMaxFloatLanes - 1) / kMaxFloatLanes)) {
  std::vector<Taps> all(outputs.count);
  for (int x = 0; x < outputs.count; ++x) {
    all[x] = taps_at(outputs.first + x * outputs.step, input_count, kernel);
    taps_ = std::max(taps_, static_cast<int>(all[x].weights.size()));
  }
  weights_.resize(taps_ * firsts_.size());
  for (int x = 0; x < outputs.count; ++x) {
    firsts_[x] = all[x].first;
    std::ranges::copy(all[x].weights, &weights_[static_cast<std::size_t>(taps_) * x]);
  }
}

void GroupFilter::apply(const LineGroup& in, Plane<float> out) const noexcept {
  HWY_DYNAMIC_DISPATCH(filter_group_to_rows)(in.column(0), firsts_, weights_.data(), taps_, out);
}

}  // namespace atv
#endif
