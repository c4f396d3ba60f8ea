// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/line_filter.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"

// Highway, because ORC has no way to give each lane its own input position.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/line_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

int float_lanes() { return static_cast<int>(hn::Lanes(Floats())); }

// out[y][x] = the sum over k of weight[x][k] * in[y][first[x] + k], for kRows rows that share the
// weights. A block is one vector of outputs. Its inputs lie close enough to load as one vector,
// from which each lane picks its own, and that is much cheaper than a gather.
template <int kRows>
HWY_INLINE void filter_group(std::span<const LineFilter::Block> blocks, const std::int32_t* offsets,
                             const float* weights, Plane<const float> in, Plane<float> out, int y) {
  const Floats d;
  const hn::RebindToSigned<Floats> integers;
  const std::size_t lanes = hn::Lanes(d);
  float* target = out.row(y).data();

  for (const LineFilter::Block& block : blocks) {
    const auto lane_offsets = hn::Load(integers, offsets);
    const float* source = in.row(y).data() + block.first;

    hn::Vec<Floats> sums[kRows];
    for (auto& sum : sums) sum = hn::Zero(d);
    for (int first_tap = 0; first_tap < block.taps; first_tap += block.taps_per_load) {
      hn::Vec<Floats> samples[kRows];
      for (int row = 0; row < kRows; ++row) {
        samples[row] = hn::LoadU(d, source + row * in.stride + first_tap);
      }
      const int taps = std::min(block.taps_per_load, block.taps - first_tap);
      for (int tap = 0; tap < taps; ++tap, weights += lanes) {
        const auto weight = hn::Load(d, weights);
        const auto picks = hn::IndicesFromVec(d, hn::Add(lane_offsets, hn::Set(integers, tap)));
        for (int row = 0; row < kRows; ++row) {
          sums[row] = hn::MulAdd(hn::TableLookupLanes(samples[row], picks), weight, sums[row]);
        }
      }
    }
    for (int row = 0; row < kRows; ++row) hn::StoreU(sums[row], d, target + row * out.stride);

    offsets += lanes;
    target += lanes;
  }
}

void filter_rows(std::span<const LineFilter::Block> blocks, const std::int32_t* offsets,
                 const float* weights, Plane<const float> in, Plane<float> out) {
  constexpr int kGroup = LineFilter::kRowGroup;
  int y = 0;
  for (; y + kGroup <= in.height; y += kGroup) {
    filter_group<kGroup>(blocks, offsets, weights, in, out, y);
  }
  for (; y + kGroup / 2 <= in.height; y += kGroup / 2) {
    filter_group<kGroup / 2>(blocks, offsets, weights, in, out, y);
  }
  for (; y < in.height; ++y) filter_group<1>(blocks, offsets, weights, in, out, y);
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(float_lanes);
HWY_EXPORT(filter_rows);

std::vector<Taps> taps_on_grid(int input_count, const Grid& grid, const Kernel& kernel,
                               double gain) {
  std::vector<Taps> outputs(grid.count);
  for (int x = 0; x < grid.count; ++x) {
    outputs[x] = taps_at(grid.first + x * grid.step, input_count, kernel, gain);
  }
  return outputs;
}

Taps taps_at(double position, int input_count, const Kernel& kernel, double gain) {
  const int nearest = static_cast<int>(std::lround(position));
  const std::vector<double> ideal = sample_kernel(kernel, position - nearest);
  const int start = nearest - static_cast<int>(ideal.size()) / 2;

  // An interpolator that lands on a sample shrinks to that one tap.
  constexpr double kNegligible = 1e-9;
  Taps taps;
  for (int tap = 0; tap < std::ssize(ideal); ++tap) {
    if (std::abs(ideal[tap]) < kNegligible) continue;
    const int index = std::clamp(start + tap, 0, input_count - 1);
    if (taps.weights.empty()) taps.first = index;
    taps.weights.resize(index - taps.first + 1);
    taps.weights.back() += static_cast<float>(gain * ideal[tap]);
  }
  return taps;
}

LineFilter::LineFilter(int input_count, const Grid& outputs, const Kernel& kernel, double gain)
    : LineFilter(input_count, taps_on_grid(input_count, outputs, kernel, gain)) {}

LineFilter::LineFilter(int input_count, const std::vector<Taps>& outputs) {
  const int lanes = HWY_DYNAMIC_DISPATCH(float_lanes)();

  for (int x = 0; x < std::ssize(outputs); x += lanes) {
    const auto group = std::span(outputs).subspan(x, std::min<int>(lanes, outputs.size() - x));

    Block block{input_count - 1, 0, lanes};
    for (const Taps& taps : group) {
      if (taps.first < 0 || taps.first + std::ssize(taps.weights) > input_count) {
        throw InvalidArgument("filter taps lie outside the row");
      }
      if (!taps.weights.empty()) block.first = std::min(block.first, taps.first);
    }

    const std::size_t block_start = weights_.size();
    lane_offsets_.resize(x + lanes);
    for (int lane = 0; lane < std::ssize(group); ++lane) {
      const Taps& taps = group[lane];
      if (taps.weights.empty()) continue;

      // When decimating, late lanes lie beyond one vector's reach and start with zero weights.
      const int offset = std::min(taps.first - block.first, lanes - 1);
      int tap = taps.first - block.first - offset;
      lane_offsets_[x + lane] = offset;
      block.taps_per_load = std::min(block.taps_per_load, lanes - offset);
      block.taps = std::max<int>(block.taps, tap + taps.weights.size());
      weights_.resize(block_start + block.taps * lanes);
      for (const float weight : taps.weights) weights_[block_start + lanes * tap++ + lane] = weight;
    }
    blocks_.push_back(block);
  }
}

void LineFilter::apply(Plane<const float> in, Plane<float> out) const noexcept {
  HWY_DYNAMIC_DISPATCH(filter_rows)(blocks_, lane_offsets_.data(), weights_.data(), in, out);
}

}  // namespace atv
#endif
