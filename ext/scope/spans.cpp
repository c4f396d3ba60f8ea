// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/spans.h"

// Highway, because this needs more temporaries than an ORC program has.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scope/spans.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

struct SpanEnds {
  std::int32_t* cell;
  std::int32_t* later;
};

// The beam's move from heights[n] to heights[n + 1] as a vertical span at least a row long: its
// dwell on each row, and for each end the cell and the part of that dwell which the next row takes.
struct SpanStep {
  const float* heights;
  const float* columns;
  SpanShape shape;
  std::int32_t* dwells;
  SpanEnds top, foot;

  template <typename D, typename V>
  HWY_INLINE void store_end(D d, V y, V column, V dwell, SpanEnds ends, std::size_t n) const {
    const hn::RebindToSigned<D> integers;
    const V inside = hn::Clamp(y, hn::Zero(d), hn::Set(d, static_cast<float>(shape.rows)));
    const V row = hn::Floor(inside);
    const V cell = hn::MulAdd(row, hn::Set(d, static_cast<float>(shape.columns)), column);
    hn::StoreU(hn::ConvertTo(integers, cell), integers, ends.cell + n);
    hn::StoreU(hn::ConvertTo(integers, dwell * (inside - row)), integers, ends.later + n);
  }

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t n) const {
    const hn::RebindToSigned<D> integers;
    const auto from = hn::LoadU(d, heights + n);
    const auto to = hn::LoadU(d, heights + n + 1);
    const auto half = hn::Set(d, 0.5F);
    const auto middle = (from + to) * half;
    const auto length = hn::Max(hn::Abs(to - from), hn::Set(d, 1.0F));
    const auto dwell = hn::Floor(hn::Set(d, shape.step_dwell) / length);
    const auto column = hn::Floor(hn::Clamp(hn::LoadU(d, columns + n), hn::Zero(d),
                                            hn::Set(d, static_cast<float>(shape.columns - 1))));
    hn::StoreU(hn::ConvertTo(integers, dwell), integers, dwells + n);
    store_end(d, middle - length * half, column, dwell, top, n);
    store_end(d, middle + length * half, column, dwell, foot, n);
  }
};

void make_spans_on_target(std::span<const float> heights, std::span<const float> columns,
                          SpanShape shape, Spans& spans) {
  for_each_vector(columns.size(), SpanStep{heights.data(),
                                           columns.data(),
                                           shape,
                                           spans.dwell.data(),
                                           {spans.top_cell.data(), spans.top_later.data()},
                                           {spans.foot_cell.data(), spans.foot_later.data()}});
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(make_spans_on_target);

void make_spans(std::span<const float> heights, std::span<const float> columns, SpanShape shape,
                Spans& spans) noexcept {
  HWY_DYNAMIC_DISPATCH(make_spans_on_target)(heights, columns, shape, spans);
}

}  // namespace atv
#endif
