// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs the network that gates a field's terms on every cell of a line. It is the largest cost in
// 2d, so its weights and activations are bytes; tools/fit/byte_network.py rounds them.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "composite/comb/cells.h"
#include "composite/comb/model.h"

namespace atv::separator {

// An input of the first layer is (energy - kLowestEnergy) * kCodesPerEnergy.
inline constexpr int kLowestEnergy = -2;
inline constexpr int kCodesPerEnergy = 48;

// One thread at a time.
class ByteNetwork {
 public:
  // The model must be one of models.h.
  void load(const Model& model) noexcept;

  void run(int cells, std::span<const CellValues* const> energies) noexcept;

  // They reach to 2 either way.
  std::span<const CellValues> gates() const { return std::span(gates_).first(units(depth_ - 1)); }

  // As activations, in which code 256 would be 1. Only unpack_hidden_layer() brings it up to date,
  // since 2d has no use for it.
  std::span<const CellValues> last_hidden_layer() const {
    return std::span(hidden_).first(units(depth_ - 2));
  }
  void unpack_hidden_layer(int cells) noexcept;

  // Two codes in each value.
  using CodePairs = std::array<CellValues, kMaxLayerWidth / 2>;

  // Each number fills both halves of a word, which is the cheapest to spread over a vector.
  struct Unit {
    std::int32_t start;  // Centres the range of the sum, which then fits 16 bits.
    std::int32_t rest_of_bias;
    std::int32_t scale;
    std::int32_t lowest_sum, highest_sum;  // Of a gate.
  };
  struct PackedLayer {
    int units = 0;
    std::array<Unit, kMaxLayerWidth> unit{};
    // A row for each pair of inputs, whose two weights share each half of a word.
    std::array<std::array<std::int32_t, kMaxLayerWidth>, kMaxLayerWidth / 2> weights{};
  };

 private:
  int units(int layer) const { return layers_[layer].units; }

  const Model* model_ = nullptr;
  int depth_ = 0;
  std::array<PackedLayer, kMaxLayers> layers_;
  std::array<CodePairs, kMaxLayers> inputs_;  // Of each layer.
  std::array<CellValues, kMaxLayerWidth> hidden_, gates_;
};

}  // namespace atv::separator
