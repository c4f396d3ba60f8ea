// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/fixed_filter.h"

#include <algorithm>
#include <cmath>
#include <limits>

// Highway, because ORC cannot loop over taps.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/fixed_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/fixed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

constexpr int kOutputs = FixedFilter::kBlockOutputs;
constexpr int kRows = FixedFilter::kRowGroup;
using L = FixedLanes<kOutputs>;

// One vector of outputs in each of kRows rows, from `lane` of a block on.
#if HWY_TARGET == HWY_SCALAR
HWY_INLINE void filter_lanes(int tap_pairs, int lane, const std::int16_t* weights,
                             Plane<const std::int16_t> in, Plane<std::int16_t> out) {
  weights += lane % 2 * kOutputs + lane / 2 * 2;
  for (int row = 0; row < kRows; ++row) {
    int sum = kFixedOne / 2;
    for (int tap = 0; tap < 2 * tap_pairs; ++tap) {
      sum += weights[tap / 2 * 2 * kOutputs + tap % 2] * in.data[row * in.stride + lane + tap];
    }
    out.data[row * out.stride + lane] = std::clamp(sum >> kFixedBits, -32768, 32767);
  }
}
#else
HWY_INLINE void filter_lanes(int tap_pairs, int lane, const std::int16_t* weights,
                             Plane<const std::int16_t> in, Plane<std::int16_t> out) {
  L::WordVector sums[kRows][2];  // Of the even outputs, and of the odd.
  ATV_UNROLLED for (auto& sum : sums) sum[0] = sum[1] = hn::Set(L::Words(), kFixedOne / 2);

  const std::int16_t* samples = in.data + lane;
  for (int pair = 0; pair < tap_pairs; ++pair, samples += 2, weights += 2 * kOutputs) {
    ATV_UNROLLED for (int odd = 0; odd < 2; ++odd) {
      const auto both = L::load(weights + odd * kOutputs + lane);
      ATV_UNROLLED for (int row = 0; row < kRows; ++row) {
        const auto inputs = L::load(samples + row * in.stride + odd);
        sums[row][odd] = hn::Add(sums[row][odd], L::multiply_neighbours(inputs, both));
      }
    }
  }

  ATV_UNROLLED for (int row = 0; row < kRows; ++row) {
    const auto [even, odd] = sums[row];
    const L::Sums in_order{
        {hn::ShiftRight<kFixedBits>(hn::InterleaveLower(L::Words(), even, odd)),
         hn::ShiftRight<kFixedBits>(hn::InterleaveUpper(L::Words(), even, odd))}};
    L::store(L::narrow(in_order), out.data + row * out.stride + lane);
  }
}
#endif

void filter_fixed_rows(std::span<const FixedFilter::Block> blocks, const std::int16_t* weights,
                       Plane<const std::int16_t> in, Plane<std::int16_t> out) {
  for (const FixedFilter::Block& block : blocks) {
    for (int y = 0; y < in.height; y += kRows) {
      for (int lane = 0; lane < kOutputs; lane += L::kCount) {
        filter_lanes(block.tap_pairs, lane, weights, {in.row(y).data() + block.first, in.stride},
                     {out.row(y).data(), out.stride});
      }
    }
    weights += std::ptrdiff_t{block.tap_pairs} * 2 * kOutputs;
    out.data += kOutputs;
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(filter_fixed_rows);

FixedFilter::FixedFilter(int input_count, const Grid& outputs, const Kernel& kernel) {
  for (int x = 0; x < outputs.count; x += kBlockOutputs) {
    std::vector<Taps> lanes;
    int first = std::numeric_limits<int>::max();
    int end = std::numeric_limits<int>::min();
    for (int lane = 0; lane < std::min(kBlockOutputs, outputs.count - x); ++lane) {
      const Taps& taps = lanes.emplace_back(
          taps_at(outputs.first + (x + lane) * outputs.step, input_count, kernel));
      first = std::min(first, taps.first - lane);
      end = std::max<int>(end, taps.first - lane + taps.weights.size());
    }
    blocks_.push_back({first, (end - first + 1) / 2});

    const std::size_t start = weights_.size();
    weights_.resize(start + std::size_t{2} * kBlockOutputs * blocks_.back().tap_pairs);
    for (int lane = 0; lane < std::ssize(lanes); ++lane) {
      // Rounding the running sum keeps the gain exact.
      double sum = 0;
      int tap = lanes[lane].first - lane - first;
      for (const float weight : lanes[lane].weights) {
        const long before = std::lround(sum * kFixedOne);
        sum += weight;
        const int place = (tap / 2 * 2 + lane % 2) * kBlockOutputs + lane / 2 * 2 + tap % 2;
        weights_[start + place] = static_cast<std::int16_t>(std::lround(sum * kFixedOne) - before);
        ++tap;
      }
    }
  }
}

void FixedFilter::apply(Plane<const std::int16_t> in, Plane<std::int16_t> out) const noexcept {
  HWY_DYNAMIC_DISPATCH(filter_fixed_rows)(blocks_, weights_.data(), in, out);
}

}  // namespace atv
#endif
