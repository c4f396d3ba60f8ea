// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs a network that gates the combs across frames on every cell of a line, in 16 bits: stills
// need finer gates than bytes give.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "composite/comb/cells.h"
#include "composite/comb/model.h"

namespace atv::separator {

// One thread at a time.
class GateNetwork {
 public:
  // Rounds the weights to 16 bits.
  void load(std::span<const Layer> layers) noexcept;

  void run(int cells, std::span<const CellValues* const> inputs) noexcept;

  // From 0 to 1.
  std::span<const CellValues> gates() const {
    return std::span(outputs_[depth_ - 1]).first(layers_[depth_ - 1].units);
  }

  struct FixedLayer {
    int units = 0;
    int dropped_bits = 0;
    int highest = 0;
    std::array<std::int32_t, kMaxLayerWidth> biases{};
    // A row for each pair of inputs, whose two weights share a word.
    std::array<std::array<std::int32_t, kMaxLayerWidth>, kMaxLayerWidth / 2> weights{};
  };

 private:
  int depth_ = 0;
  std::array<FixedLayer, kMaxLayers> layers_;
  std::array<std::array<CellValues, kMaxLayerWidth>, kMaxLayers> outputs_;
};

}  // namespace atv::separator
