// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/int16_filter.h"

#include <algorithm>
#include <climits>
#include <cmath>

#include "core/error.h"

// Highway, because ORC cannot loop over taps or give each column its own place in the input.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/int16_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using Sums = hn::CappedTag<std::int32_t, Int16Filter::kLeastColumns / 2>;

int sum_lanes() { return static_cast<int>(hn::Lanes(Sums())); }

// load_pairs() gives each lane two neighbouring samples, add_products() adds both of a lane's
// products to its sum, and store_in_turn() interleaves the low halves of two vectors.
#if HWY_TARGET == HWY_SCALAR
using Pairs = std::array<std::int16_t, 2>;

HWY_INLINE Pairs load_pairs(const std::int16_t* from) { return {from[0], from[1]}; }

HWY_INLINE hn::Vec<Sums> add_products(Pairs a, Pairs b, hn::Vec<Sums> sum) {
  const std::int64_t total = std::int64_t{hn::GetLane(sum)} + a[0] * b[0] + a[1] * b[1];
  return hn::Set(Sums(), static_cast<std::int32_t>(total));
}

HWY_INLINE void store_in_turn(hn::Vec<Sums> even, hn::Vec<Sums> odd, std::uint16_t* to) {
  to[0] = static_cast<std::uint16_t>(hn::GetLane(even));
  to[1] = static_cast<std::uint16_t>(hn::GetLane(odd));
}
#else
using Halves = hn::Repartition<std::int16_t, Sums>;
using Pairs = hn::Vec<Halves>;

HWY_INLINE Pairs load_pairs(const std::int16_t* from) {
  return in_register(hn::LoadU(Halves(), from));
}

HWY_INLINE hn::Vec<Sums> add_products(Pairs a, Pairs b, hn::Vec<Sums> sum) {
  auto rest = hn::Zero(Sums());
  const auto products = hn::ReorderWidenMulAccumulate(Sums(), a, b, hn::Zero(Sums()), rest);
  return hn::Add(sum, hn::RearrangeToOddPlusEven(products, rest));
}

HWY_INLINE void store_in_turn(hn::Vec<Sums> even, hn::Vec<Sums> odd, std::uint16_t* to) {
  const hn::Repartition<std::uint16_t, Sums> d;
  hn::StoreU(hn::OddEven(hn::BitCast(d, hn::ShiftLeft<16>(odd)), hn::BitCast(d, even)), d, to);
}
#endif

// One block, and where its numbers start in the tables.
struct BlockView {
  const Int16Filter::Block& block;
  const std::int32_t* offsets;
  const std::int16_t* weights;
  int lowest, highest;
};

// out[y][x] = offset[x] + the sum over inputs i and taps k of weight[i][x][k] * in[i][y][k], for
// kRows rows that share each load of the weights.
template <int kRows>
HWY_INLINE void filter_int16_group(const BlockView view, const Int16Filter::Sources& in,
                                   const Plane<std::uint16_t> out, int y) {
  const Sums d;
  const std::size_t lanes = hn::Lanes(d);
  hn::Vec<Sums> even[kRows], odd[kRows];
  for (int row = 0; row < kRows; ++row) {
    even[row] = hn::Load(d, view.offsets);
    odd[row] = hn::Load(d, view.offsets + lanes);
  }

  const std::int16_t* weights = view.weights;
  for (int input = 0; input < 2 && view.block.steps[input] > 0; ++input) {
    const std::ptrdiff_t stride = in[input].stride;
    const std::int16_t* source = in[input].data + y * stride + view.block.first[input];
    for (int step = view.block.steps[input]; step > 0; --step, source += 2, weights += 4 * lanes) {
      const Pairs even_weights = load_pairs(weights);
      const Pairs odd_weights = load_pairs(weights + 2 * lanes);
      for (int row = 0; row < kRows; ++row) {
        const Pairs samples = load_pairs(source + row * stride);
        even[row] = add_products(samples, even_weights, even[row]);
        odd[row] = add_products(samples, odd_weights, odd[row]);
      }
    }
  }

  const auto lowest = hn::Set(d, view.lowest);
  const auto highest = hn::Set(d, view.highest);
  std::uint16_t* target = out.data + y * out.stride + view.block.column;
  for (int row = 0; row < kRows; ++row) {
    store_in_turn(hn::Clamp(hn::ShiftRight<Int16Filter::kWeightBits>(even[row]), lowest, highest),
                  hn::Clamp(hn::ShiftRight<Int16Filter::kWeightBits>(odd[row]), lowest, highest),
                  target + row * out.stride);
  }
}

// The weights are too many for the first cache, so each block's serve every row before the next.
void filter_int16_rows(const Int16Filter::Tables& tables, const Int16Filter::Sources& in,
                       Plane<std::uint16_t> out) {
  constexpr int kGroup = 4;  // Eight sums, which leaves AVX2 room for the weights.
  const std::size_t lanes = hn::Lanes(Sums());
  const std::int32_t* offsets = tables.offsets.data();
  const std::int16_t* weights = tables.weights.data();
  for (const Int16Filter::Block& block : tables.blocks) {
    const BlockView view{block, offsets, weights, tables.lowest, tables.highest};
    int y = 0;
    for (; y + kGroup <= out.height; y += kGroup) filter_int16_group<kGroup>(view, in, out, y);
    for (; y < out.height; ++y) filter_int16_group<1>(view, in, out, y);
    offsets += 2 * lanes;
    weights += 4 * lanes * (block.steps[0] + block.steps[1]);
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(sum_lanes);
HWY_EXPORT(filter_int16_rows);

namespace {

constexpr double kWeightOfOne = 1 << Int16Filter::kWeightBits;

// Each weight takes on the rounding error of the one before it in its channel.
std::vector<std::int16_t> rounded_weights(const Taps& taps, int channels) {
  std::vector<std::int16_t> rounded;
  std::vector<double> errors(channels);
  for (const float weight : taps.weights) {
    double& error = errors[rounded.size() % channels];
    const double wanted = weight * kWeightOfOne + error;
    if (!(std::abs(wanted) <= INT16_MAX)) throw InvalidArgument("a filter's weight is too large");
    rounded.push_back(static_cast<std::int16_t>(std::lround(wanted)));
    error = wanted - rounded.back();
  }
  return rounded;
}

}  // namespace

Int16Filter::Int16Filter(std::span<const Input> inputs, const Output& output)
    : tables_{.lowest = output.lowest, .highest = output.highest} {
  const int columns = static_cast<int>(output.offsets.size());
  if (columns < kLeastColumns || inputs.size() > Sources().size()) {
    throw InvalidArgument("a filter has too few columns or too many inputs");
  }

  const int lanes = HWY_DYNAMIC_DISPATCH(sum_lanes)();
  for (int x = 0; x < columns; x += 2 * lanes) {
    // The last block overlaps the one before.
    Block block{.column = std::min(x, columns - 2 * lanes)};
    for (int n = 0; n < 2 * lanes; ++n) {
      const double offset = output.offsets[block.column + 2 * (n % lanes) + n / lanes];
      tables_.offsets.push_back(static_cast<std::int32_t>((offset + 0.5) * kWeightOfOne));
    }
    for (int index = 0; index < std::ssize(inputs); ++index) {
      add_weights(inputs[index], index, lanes, block);
    }
    tables_.blocks.push_back(block);
  }
}

void Int16Filter::add_weights(const Input& input, int index, int lanes, Block& block) {
  // Where lane 0 is when the lane of column n is at its first tap.
  const auto start_of = [&](int n) { return input.taps.at(block.column + n).first - n / 2 * 2; };
  int first = INT_MAX;
  int end = INT_MIN;
  for (int n = 0; n < 2 * lanes; ++n) {
    const Taps& taps = input.taps.at(block.column + n);
    if (taps.first < 0 || taps.first + std::ssize(taps.weights) > input.width) {
      throw InvalidArgument("filter taps lie outside the row");
    }
    if (taps.weights.empty()) continue;
    first = std::min(first, start_of(n));
    end = std::max(end, start_of(n) + static_cast<int>(taps.weights.size()));
  }
  // One step with no weight, since no steps at all means that there are no more inputs.
  if (first > end) first = 0, end = 1;

  block.first[index] = first;
  block.steps[index] = (end - first + 1) / 2;
  const std::size_t block_start = tables_.weights.size();
  tables_.weights.resize(block_start + block.steps[index] * 4 * lanes);
  for (int n = 0; n < 2 * lanes; ++n) {
    const std::size_t lane_start = block_start + n % 2 * 2 * lanes + n / 2 * 2;
    int tap = start_of(n) - first;
    for (const auto weight : rounded_weights(input.taps[block.column + n], input.channels)) {
      tables_.weights[lane_start + tap / 2 * 4 * lanes + tap % 2] = weight;
      ++tap;
    }
  }
}

void Int16Filter::apply(const Sources& in, Plane<std::uint16_t> out) const noexcept {
  HWY_DYNAMIC_DISPATCH(filter_int16_rows)(tables_, in, out);
}

void Int16Filter::apply(const Sources& in, Plane<std::int16_t> out) const noexcept {
  apply(in,
        RasterView{reinterpret_cast<std::uint16_t*>(out.data), out.stride, out.width, out.height});
}

}  // namespace atv
#endif
