// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/gate_network.h"

#include <algorithm>
#include <cmath>

// Highway, because a layer reads more arrays than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/gate_network.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

using FixedLayer = GateNetwork::FixedLayer;

// outputs[n] = the limited sum of biases[n] and each input times its weight, from unit `first` on.
template <int kUnits, typename Finish>
HWY_INLINE void apply_units(const FixedLayer& layer, int first, std::span<const L::Pairs> inputs,
                            int cell, const Finish& finish, CellValues* outputs) {
  L::Sums sums[kUnits];
  ATV_UNROLLED for (int n = 0; n < kUnits; ++n) sums[n] = L::splat_sums(layer.biases[first + n]);

  const auto* weights = layer.weights.data();
  _Pragma("GCC unroll 2") for (const L::Pairs& stored : inputs) {
    const L::Pairs input{stored.part[0], stored.part[1]};
    ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
      sums[n] = L::add(sums[n], L::multiply(input, L::splat_pair((*weights)[first + n])));
    }
    ++weights;
  }

  ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
    put(finish(sums[n]), outputs[first + n], 0, cell);
  }
}

void apply_layer(int cells, const FixedLayer& layer, std::span<const CellValues* const> inputs,
                 CellValues* outputs) {
  const auto finish =
      [dropped_bits = layer.dropped_bits, highest = L::splat(layer.highest)](const L::Sums& sums)
          HWY_ATTR { return hn::Clamp(L::narrow(sums, dropped_bits), L::splat(0), highest); };
  L::Pairs storage[kMaxLayerWidth / 2];
  const std::span pairs(storage, (inputs.size() + 1) / 2);
  for (int cell = 0; cell < cells; cell += kLanes) {
    for (std::size_t n = 0; n < inputs.size(); n += 2) {
      const CellValues* second = inputs[std::min(n + 1, inputs.size() - 1)];
      pairs[n / 2] = L::pair(get(*inputs[n], 0, cell), get(*second, 0, cell));
    }
    int unit = 0;
    for (; unit + 4 < layer.units; unit += 6)
      apply_units<6>(layer, unit, pairs, cell, finish, outputs);
    if (unit < layer.units) apply_units<4>(layer, unit, pairs, cell, finish, outputs);
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(apply_layer);

namespace {

constexpr int kMostWeightBits = 12;  // Leaves room in 32 bits for sums up to 512.

void round_weights(const Layer& layer, int output_bits, GateNetwork::FixedLayer& fixed) {
  const auto weights = layer.weights.subspan(layer.outputs);
  int bits = kMostWeightBits;
  for (const float weight : weights) {
    while (std::ldexp(std::abs(weight), bits) > 32767) --bits;
  }

  fixed = {.units = layer.outputs, .dropped_bits = bits + kActivationBits - output_bits};
  for (int unit = 0; unit < layer.outputs; ++unit) {
    fixed.biases[unit] =
        static_cast<int>(std::lround(std::ldexp(layer.weights[unit], bits + kActivationBits))) +
        (1 << (fixed.dropped_bits - 1));
  }
  for (int n = 0; n < std::ssize(weights); ++n) {
    const int input = n / layer.outputs;
    const std::uint32_t half_word = static_cast<std::uint16_t>(to_fixed(weights[n], bits));
    fixed.weights[input / 2][n % layer.outputs] |=
        static_cast<std::int32_t>(half_word << (input % 2 * 16));
  }
}

}  // namespace

void GateNetwork::load(std::span<const Layer> layers) noexcept {
  depth_ = static_cast<int>(layers.size());
  for (int n = 0; n < depth_; ++n) {
    const bool last = n + 1 == depth_;
    round_weights(layers[n], last ? kFixedBits : kActivationBits, layers_[n]);
    layers_[n].highest = last ? kFixedOne : 32767;
  }
}

void GateNetwork::run(int cells, std::span<const CellValues* const> inputs) noexcept {
  std::array<const CellValues*, kMaxLayerWidth> hidden;
  for (int n = 0; n < depth_; ++n) {
    HWY_DYNAMIC_DISPATCH(apply_layer)(cells, layers_[n], inputs, outputs_[n].data());
    for (int unit = 0; unit < layers_[n].units; ++unit) hidden[unit] = &outputs_[n][unit];
    inputs = std::span(hidden).first(layers_[n].units);
  }
}

}  // namespace atv::separator
#endif
