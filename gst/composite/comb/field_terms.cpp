// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/field_terms.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "composite/comb/models.h"
#include "composite/comb/terms.h"

// Highway, because these loops hold more arrays and sums than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/field_terms.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

// Of a cell's values. Their sums and a shared row then fit AVX2's registers.
constexpr int kValuesAtOnce = 4;

// Terms from kFirst to kEnd, with those that share their other row together.
template <const Model& kModel, int kFirst, int kEnd>
constexpr auto kTermOrder = [] {
  std::array<int, kEnd - kFirst> order{};
  std::iota(order.begin(), order.end(), kFirst);
  const auto row_of = [](int n) {
    return std::pair(kModel.terms[n].other_band, kModel.terms[n].other_line);
  };
  std::sort(order.begin(), order.end(), [&](int a, int b) { return row_of(a) < row_of(b); });
  return order;
}();

struct TermSums {
  const NearLines& lines;
  const CellValues* gates;
  int cell, first_value;

  HWY_INLINE Vector read(Band band, int line, int value) const {
    const CellRow& row = (*lines[kMaxReach + line])[static_cast<int>(band)];
    return L::load(row.run(value) + std::ptrdiff_t{first_value} * CellRow::kStride + cell);
  }

  template <const Model& kModel, int kIndex>
  HWY_INLINE void add_term(Vector (&halves)[kValuesAtOnce]) const {
    constexpr Term kTerm = kModel.terms[kIndex];
    const Vector gate = get(gates[kIndex], 0, cell);
    ATV_UNROLLED for (int value = 0; value < kValuesAtOnce; ++value) {
      const int part = value % 2;
      const int source = (part + kTerm.turn.quarters) % 2;
      const Vector first = read(kTerm.band, kTerm.line, value - part + source);
      const Vector other = read(kTerm.other_band, kTerm.other_line,
                                value - part + (source + kTerm.other_turn.quarters) % 2);
      // A difference is taken backwards, since only its second row can come straight from memory.
      const int other_sign = sign_of_part(kTerm.other_turn, source);
      const Vector product = scaled(
          other_sign < 0 ? hn::SaturatedSub(other, first) : hn::SaturatedAdd(other, first), gate);
      halves[value] = in_register(other_sign * sign_of_part(kTerm.turn, part) < 0
                                      ? hn::Sub(halves[value], product)
                                      : hn::Add(halves[value], product));
    }
  }

  template <const Model& kModel, int kFirst, int kEnd, std::size_t... kPlaces>
  HWY_INLINE void add(Vector (&sums)[kValuesAtOnce], CellRow& out,
                      std::index_sequence<kPlaces...> /*places*/) const {
    Vector halves[kValuesAtOnce];  // Gates reach to 2, so each product comes out halved.
    ATV_UNROLLED for (Vector& half : halves) half = L::splat(0);
    (add_term<kModel, kTermOrder<kModel, kFirst, kEnd>[kPlaces]>(halves), ...);
    ATV_UNROLLED for (int value = 0; value < kValuesAtOnce; ++value) {
      sums[value] = hn::SaturatedAdd(sums[value], doubled(halves[value]));
      L::store(sums[value], out.run(value) + std::ptrdiff_t{first_value} * CellRow::kStride + cell);
    }
  }
};

template <const Model& kModel>
HWY_NOINLINE void add_terms_of(int cells, const NearLines lines, const CellValues* gates,
                               CellRow& picture, CellRow& own) {
  constexpr int kLuma = kModel.luma_terms;
  constexpr int kAll = kModel.terms.size();
  for (int value = 0; value < kCellValues; value += kValuesAtOnce) {
    for (int cell = 0; cell < cells; cell += kLanes) {
      const TermSums terms{lines, gates, cell, value};
      Vector sums[kValuesAtOnce];
      ATV_UNROLLED for (int n = 0; n < kValuesAtOnce; ++n) {
        sums[n] = terms.read(Band::kNarrow, 0, n);
      }
      terms.add<kModel, kLuma, kAll>(sums, picture, std::make_index_sequence<kAll - kLuma>());
      if constexpr (kLuma > 0) {
        terms.add<kModel, 0, kLuma>(sums, own, std::make_index_sequence<kLuma>());
      }
    }
  }
}

void add_field_terms(int cells, const Model& model, const NearLines& lines, const CellValues* gates,
                     CellRow& picture, CellRow& own) {
  with_constant(model, [&]<const Model & kModel>() {
    add_terms_of<kModel>(cells, lines, gates, picture, own);
  });
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(add_field_terms);

void add_field_terms(int cells, const Model& model, const NearLines& lines, const CellValues* gates,
                     CellRow& picture, CellRow& own) noexcept {
  HWY_DYNAMIC_DISPATCH(add_field_terms)(cells, model, lines, gates, picture, own);
}

}  // namespace atv::separator
#endif
