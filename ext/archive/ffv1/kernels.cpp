// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/kernels.h"

#include <cstring>

// Highway, because ORC has no table look-ups and no moves between lanes.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "archive/ffv1/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace atv::ffv1::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void predict_run(const Model& model, const std::int16_t* above, const std::int16_t* row, int count,
                 Run& run) {
  predict_samples_plainly(model, above, row, count, run);
}
void decide_runs(const Model& model, const DecisionTables&, Runs runs) {
  make_decisions_plainly(model, runs);
}
void code_runs(Runs runs) { code_decisions_plainly(runs); }

#else

void predict_run(const Model& model, const std::int16_t* above, const std::int16_t* row, int count,
                 Run& run) {
  const hn::CappedTag<std::int16_t, 32> d;
  const hn::RebindToUnsigned<decltype(d)> words;
  using V = hn::Vec<decltype(d)>;
  const auto with_sign_of = [](V sign, V value) {
    return hn::Sub(hn::Xor(value, hn::BroadcastSignBit(sign)), hn::BroadcastSignBit(sign));
  };
  const auto level = [&](V difference) {
    const V low_byte = hn::ShiftRight<8>(hn::ShiftLeft<8>(difference));
    const V size = hn::Abs(low_byte);
    V count = hn::Zero(d);
    for (const int threshold : kLevelSizes)
      count = hn::Sub(count, hn::VecFromMask(d, hn::Gt(size, hn::Set(d, threshold - 1))));
    return with_sign_of(low_byte, count);
  };

  const int spare_bits = 16 - model.bits, first = run.sample_count;
  run.sample_count += count;
  for (int x = 0; x < count; x += static_cast<int>(hn::Lanes(d))) {
    const V left = hn::LoadU(d, row + x - 1), top = hn::LoadU(d, above + x),
            corner = hn::LoadU(d, above + x - 1);
    const V upper =
        hn::Add(level(hn::Sub(corner, top)),
                hn::Mul(hn::Set(d, kLevels), level(hn::Sub(top, hn::LoadU(d, above + x + 1)))));
    const V context = hn::Add(level(hn::Sub(left, corner)), hn::Mul(hn::Set(d, kLevels), upper));
    // This form of the median cannot overflow.
    const V between = hn::Min(hn::Max(corner, hn::Min(left, top)), hn::Max(left, top));
    const V error = hn::Sub(hn::LoadU(d, row + x), hn::Sub(hn::Add(left, top), between));
    hn::StoreU(hn::BitCast(words, hn::Abs(context)), words, &run.contexts[first + x]);
    hn::StoreU(
        hn::ShiftRightSame(hn::ShiftLeftSame(with_sign_of(context, error), spare_bits), spare_bits),
        d, &run.residuals[first + x]);
  }
}

using StateTag = hn::CappedTag<std::uint8_t, kContextStates>;
using States = hn::Vec<StateTag>;

// Adapts one vector of a context's states, and gives their decisions. A state whose decision is 0
// is negated, stepped up like the others, and negated again.
HWY_INLINE States adapt(std::uint8_t* states, const std::uint8_t* zeros, const std::uint8_t* used,
                        States steps, States top) {
  const StateTag d;
  const States before = hn::Load(d, states), flip = hn::Load(d, zeros), one = hn::Set(d, 1);
  const States likelihood = hn::Sub(hn::Xor(before, flip), flip);
  const States step =
      hn::And(hn::TableLookupBytes(steps, hn::ShiftRight<4>(likelihood)), hn::Load(d, used));
  hn::Store(hn::Sub(hn::Xor(hn::Min(hn::SaturatedAdd(likelihood, step), top), flip), flip), d,
            states);
  return hn::Or(before, hn::AndNot(flip, one));
}

// What every sample's decisions need.
struct Decider {
  const Model& model;
  const DecisionTables& tables;
  States steps, top;

  // Adapts the states that are used once, and writes the head. Gives the tail.
  template <typename D = StateTag>
  HWY_INLINE auto once(const DecisionTables::Shape& shape, int row, Context& context,
                       std::uint8_t* out) const {
    const D d;
    const std::uint8_t* zeros = tables.zeros[row].states.data();
    const auto first = adapt(context.states.data(), zeros, shape.used.data(), steps, top);
    const auto tail = hn::TableLookupBytesOr0(first, hn::Load(d, shape.tail_places.data()));
    if constexpr (hn::MaxLanes(D()) == kContextStates) {
      const hn::Half<D> half;
      hn::StoreU(hn::LowerHalf(half, first), half, out);
      return hn::Or(hn::LowerHalf(half, tail), hn::UpperHalf(half, tail));
    } else {
      const auto second = adapt(&context.states[16], zeros + 16, &shape.used[16], steps, top);
      hn::StoreU(first, d, out);
      return hn::Or(tail, hn::TableLookupBytesOr0(second, hn::Load(d, &shape.tail_places[16])));
    }
  }

  // For pictures, whose residuals are hardly ever large.
  HWY_INLINE std::uint8_t* small(int residual, Context& context, std::uint8_t* out) const {
    if (HWY_UNLIKELY(residual == -DecisionTables::kSmall))
      return decide(model, residual, context, out);
    const int row = residual + 2 * DecisionTables::kSmall;
    const DecisionTables::Shape& shape = *tables.small_shapes[row];
    std::uint8_t *const tail = out + shape.head_end, *const end = out + shape.tail_end;
    hn::StoreU(once(shape, row, context, out), hn::Full128<std::uint8_t>(), tail);
    return end;
  }

  HWY_INLINE std::uint8_t* any(int residual, Context& context, std::uint8_t* out) const {
    const auto size = static_cast<unsigned>(std::abs(residual));
    const int width = std::bit_width(size);
    const DecisionTables::Shape& shape = tables.shapes[width];
    std::uint8_t& exponent_state = context.states[DecisionTables::kExponentPlace];
    std::uint8_t& mantissa_state = context.states[DecisionTables::kMantissaPlace];
    const auto& exponents = tables.exponent_chains[width][exponent_state / 2];
    const auto& mantissas =
        tables.mantissa_chains[size / DecisionTables::kSmall][mantissa_state / 2];
    const auto tail = once(shape, DecisionTables::row_of(residual), context, out);
    exponent_state = exponents.back();
    mantissa_state = mantissas.back();
    std::memcpy(out + shape.head_end, exponents.data(), exponents.size());
    std::memcpy(out + shape.exponent_end, mantissas.data(), mantissas.size());
    hn::StoreU(tail, hn::Full128<std::uint8_t>(), out + shape.mantissa_end);
    return out + shape.tail_end;
  }
};

// Runs take turns, so that none waits for the states that its last sample wrote.
template <int kRuns, bool kIsDeep>
void decide_together(const Model& model, const DecisionTables& tables, Run* runs) {
  const StateTag d;
  const Decider decider{model, tables, hn::LoadDup128(d, kSteps.data()), hn::Set(d, kTopState)};
  std::array<std::uint8_t*, kRuns> outs;
  for (int n = 0; n < kRuns; ++n) outs[n] = runs[n].decisions.data();
  const int count = runs[0].sample_count;
  for (int x = 0; x < count; ++x) {
#pragma GCC unroll 4
    for (int n = 0; n < kRuns; ++n) {
      Context& context = runs[n].states[runs[n].contexts[x]];
      outs[n] = kIsDeep ? decider.any(runs[n].residuals[x], context, outs[n])
                        : decider.small(runs[n].residuals[x], context, outs[n]);
    }
  }
  for (int n = 0; n < kRuns; ++n)
    runs[n].decision_count = static_cast<int>(outs[n] - runs[n].decisions.data());
}

void decide_runs(const Model& model, const DecisionTables& tables, Runs runs) {
  constexpr int kTogether = 4;
  const bool is_deep = model.bits > DecisionTables::kSmallBits + 1;
  for (int first = 0; first < kSlicesAtOnce; first += kTogether) {
    const auto group = runs.subspan(first, kTogether);
    if (std::ranges::count(group, group[0].sample_count, &Run::sample_count) == kTogether) {
      (is_deep ? decide_together<kTogether, true>
               : decide_together<kTogether, false>)(model, tables, group.data());
    } else {
      for (Run& run : group)
        (is_deep ? decide_together<1, true> : decide_together<1, false>)(model, tables, &run);
    }
  }
}

// A lane for each slice.
using LaneTag = hn::CappedTag<std::uint16_t, kSlicesAtOnce>;
using Lanes = hn::Vec<LaneTag>;
constexpr int kBlockLanes = 8;
using Block = std::array<Lanes, kBlockLanes>;
using EightTag = hn::Full128<std::uint16_t>;

// Swaps rows and lanes within each 128 bits.
HWY_INLINE Block transposed(Block rows) {
  const LaneTag d;
  for (int round = 0; round < 3; ++round) {
    const Block before = rows;
    for (int n = 0; n < 4; ++n) {
      rows[2 * n] = hn::InterleaveLower(d, before[n], before[n + 4]);
      rows[2 * n + 1] = hn::InterleaveUpper(d, before[n], before[n + 4]);
    }
  }
  return rows;
}

// Sixteen decisions of each run, as eight vectors of pairs.
template <typename D>
HWY_INLINE Block load_pairs(D d, const Run* runs, int first) {
  const auto load = [&](int run) {
    return hn::BitCast(EightTag(),
                       hn::LoadU(hn::Full128<std::uint8_t>(), &runs[run].decisions[first]));
  };
  Block rows;
  for (int n = 0; n < kBlockLanes; ++n) {
    if constexpr (hn::MaxLanes(D()) == kBlockLanes) {
      rows[n] = hn::BitCast(d, load(n));
    } else {
      rows[n] = hn::Combine(d, load(n + kBlockLanes), load(n));
    }
  }
  return transposed(rows);
}

// For each mask of eight lanes, the bytes that bring those lanes to the front.
struct alignas(16) Packing {
  std::array<std::array<std::uint8_t, 16>, 256> places{};

  constexpr Packing() {
    for (int mask = 0; mask < 256; ++mask) {
      for (int byte = 0, kept = 0; byte < 16; ++byte) {
        if ((mask >> byte / 2 & 1) != 0) places[mask][kept++] = byte;
      }
    }
  }
};
constexpr Packing kPacking;

// One range coder in each lane.
struct Coders {
  Lanes range, low;
  hn::Vec<hn::RebindToSigned<LaneTag>> decisions_left;
  Lanes digit_marks;  // A bit for each of the last steps that ended a digit, the latest highest.

  // The decision is in the high bytes. Gives the digit, if this step ends one.
  HWY_INLINE Lanes step(Lanes decisions) {
    const LaneTag d;
    const hn::RebindToSigned<LaneTag> counts;
    const Lanes is_live =
        hn::BitCast(d, hn::VecFromMask(counts, hn::Gt(decisions_left, hn::Zero(counts))));
    decisions_left = hn::Sub(decisions_left, hn::Set(counts, 1));
    // A finished run goes on with zeros of probability 0, which change nothing.
    const Lanes lowest = hn::And(is_live, hn::Set(d, 0x100));
    const Lanes probability = hn::And(hn::And(is_live, hn::Set(d, 0xFE00)), decisions);
    const auto is_zero = hn::Eq(hn::And(decisions, lowest), hn::Zero(d));

    const Lanes for_one = hn::MulHigh(range, probability), for_zero = hn::Sub(range, for_one);
    const Lanes digit = hn::Add(low, hn::IfThenZeroElse(is_zero, for_zero));
    range = hn::IfThenElse(is_zero, for_zero, for_one);
    const auto ends_digit = hn::Eq(hn::ShiftRight<8>(range), hn::Zero(d));
    range = hn::IfThenElse(ends_digit, hn::ShiftLeft<8>(range), range);
    low = hn::IfThenZeroElse(ends_digit, digit);
    digit_marks =
        hn::Or(hn::ShiftRight<1>(digit_marks), hn::IfThenElseZero(ends_digit, hn::Set(d, 0x80)));
    return digit;
  }
};

// Appends to each run's digits those of eight steps that are marked.
HWY_INLINE void keep_digits(const Block& steps, Lanes marks, std::uint16_t** outs) {
  const LaneTag d;
  constexpr int kLanes = hn::MaxLanes(LaneTag());
  HWY_ALIGN std::array<std::uint16_t, kBlockLanes * kLanes> digits;
  HWY_ALIGN std::array<std::uint16_t, kLanes> masks;
  const Block rows = transposed(steps);
  for (int n = 0; n < kBlockLanes; ++n) hn::Store(rows[n], d, &digits[n * kLanes]);
  hn::Store(marks, d, masks.data());
#pragma GCC unroll 16
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto own = hn::Load(
        EightTag(), &digits[lane % kBlockLanes * kLanes + lane / kBlockLanes * kBlockLanes]);
    const auto places = hn::Load(hn::Full128<std::uint8_t>(), kPacking.places[masks[lane]].data());
    std::uint16_t* const out = outs[lane];
    outs[lane] = out + hwy::PopCount(masks[lane]);
    hn::StoreU(hn::BitCast(EightTag(), hn::TableLookupBytes(
                                           hn::BitCast(hn::Full128<std::uint8_t>(), own), places)),
               EightTag(), out);
  }
}

void code_runs(Runs all) {
  const LaneTag d;
  const hn::RebindToSigned<LaneTag> counts;
  constexpr int kLanes = hn::MaxLanes(LaneTag());
  for (Run* runs = all.data(); runs != all.data() + kSlicesAtOnce; runs += kLanes) {
    HWY_ALIGN std::array<std::uint16_t, kLanes> ranges, lows;
    HWY_ALIGN std::array<std::int16_t, kLanes> decision_counts;
    std::array<std::uint16_t*, kLanes> outs;
    for (int n = 0; n < kLanes; ++n) {
      RangeCoder& coder = runs[n].coder;
      coder.make_room(runs[n].decision_count + kSlack);
      ranges[n] = coder.range;
      lows[n] = coder.low;
      decision_counts[n] = static_cast<std::int16_t>(runs[n].decision_count);
      outs[n] = &coder.digits[coder.digit_count];
    }

    Coders coders{hn::Load(d, ranges.data()), hn::Load(d, lows.data()),
                  hn::Load(counts, decision_counts.data()), hn::Zero(d)};
    const int most = std::ranges::max(decision_counts);
    for (int first = 0; first < most; first += 2 * kBlockLanes) {
      const Block pairs = load_pairs(d, runs, first);
      for (int half = 0; half < kBlockLanes; half += kBlockLanes / 2) {
        Block digits;
#pragma GCC unroll 4
        for (int n = 0; n < kBlockLanes / 2; ++n) {
          digits[2 * n] = coders.step(hn::ShiftLeft<8>(pairs[half + n]));
          digits[2 * n + 1] = coders.step(pairs[half + n]);
        }
        keep_digits(digits, coders.digit_marks, outs.data());
      }
    }

    hn::Store(coders.range, d, ranges.data());
    hn::Store(coders.low, d, lows.data());
    for (int n = 0; n < kLanes; ++n) {
      RangeCoder& coder = runs[n].coder;
      coder.range = ranges[n];
      coder.low = lows[n];
      coder.digit_count = outs[n] - coder.digits.data();
    }
  }
}

#endif

}  // namespace atv::ffv1::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::ffv1 {

HWY_EXPORT(predict_run);
HWY_EXPORT(decide_runs);
HWY_EXPORT(code_runs);

void predict_samples(const Model& model, const std::int16_t* above, const std::int16_t* row,
                     int count, Run& run) noexcept {
  HWY_DYNAMIC_DISPATCH(predict_run)(model, above, row, count, run);
}

void make_decisions(const Model& model, const DecisionTables& tables, Runs runs) noexcept {
  HWY_DYNAMIC_DISPATCH(decide_runs)(model, tables, runs);
}

void code_decisions(Runs runs) { HWY_DYNAMIC_DISPATCH(code_runs)(runs); }

}  // namespace atv::ffv1
#endif
