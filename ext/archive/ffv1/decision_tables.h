// SPDX-License-Identifier: LGPL-2.1-or-later
// What lets the kernels make all the decisions of a residual with no branch. One vector operation
// serves the states that are used at most once. Only a residual of 512 or more uses the other two.
#pragma once

#include "archive/ffv1/model.h"

namespace atv::ffv1 {

struct DecisionTables {
  static constexpr int kSmallBits = 9;
  static constexpr int kSmall = 1 << kSmallBits;
  static constexpr int kExponentPlace = kStatePlaces[10], kMantissaPlace = kStatePlaces[31];

  // For all residuals of one bit width. Their decisions come in four parts.
  struct alignas(32) Shape {
    SymbolStates used;  // 255 for each state that the vector operation adapts.
    // For each half of a Context: the places of the tail's decisions, or 128 for none.
    SymbolStates tail_places;
    int head_end, exponent_end, mantissa_end, tail_end;
  };

  // Up to seven decisions on one state, and then the state that they leave.
  using Chain = std::array<std::uint8_t, 8>;
  using Chains = std::array<Chain, 128>;  // For each even state.

  explicit DecisionTables(const Model& model);

  // Small residuals lie about the middle, and large ones beyond them by their low bits.
  static int row_of(int residual) {
    const int size = std::abs(residual);
    const int distance = std::min(size, kSmall + size % kSmall);
    return 2 * kSmall + (residual < 0 ? -distance : distance);
  }

  std::array<Shape, 17> shapes{};
  std::array<Context, 4 * kSmall> zeros{};  // For each row: 255 where the decision is 0.
  std::array<const Shape*, 4 * kSmall> small_shapes{};
  std::array<Chains, 17> exponent_chains{};  // For each bit width.
  std::array<Chains, 65> mantissa_chains{};  // For the bits above the small ones.
};

}  // namespace atv::ffv1
