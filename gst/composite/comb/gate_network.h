// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs a model's network on every cell of a line, in fixed point.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "composite/comb/cells.h"
#include "composite/comb/model.h"

namespace atv::separator {

enum class GateRange { kWide, kZeroToOne };  // Wide gates reach to 2 either way.

// One thread at a time.
class GateNetwork {
 public:
  // Rounds the weights to 16 bits.
  void load(std::span<const Layer> layers, GateRange range) noexcept;

  void run(int cells, std::span<const CellValues* const> inputs) noexcept;

  std::span<const CellValues> gates() const { return outputs(depth_ - 1); }
  std::span<const CellValues> last_hidden_layer() const { return outputs(depth_ - 2); }

  struct FixedLayer {
    int units = 0;
    int dropped_bits = 0;
    int lowest = 0, highest = 0;
    std::array<std::int32_t, kMaxLayerWidth> biases{};
    // A row for each pair of inputs, whose two weights share a word.
    std::array<std::array<std::int32_t, kMaxLayerWidth>, kMaxLayerWidth / 2> weights{};
  };

 private:
  std::span<const CellValues> outputs(int layer) const {
    return std::span(outputs_[layer]).first(layers_[layer].units);
  }

  int depth_ = 0;
  std::array<FixedLayer, kMaxLayers> layers_;
  std::array<std::array<CellValues, kMaxLayerWidth>, kMaxLayers> outputs_;
};

}  // namespace atv::separator
