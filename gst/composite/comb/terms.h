// SPDX-License-Identifier: LGPL-2.1-or-later
// Sums of two rows of cells: their energies, which steer the combs, and the terms that are gated.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "composite/comb/cells.h"
#include "composite/comb/model.h"

namespace atv::separator {

inline constexpr float kEnergyFloor = 0x1p-18F;
inline constexpr int kMaxEnergiesAtOnce = 32;

// A turn exchanges the real and imaginary parts or not, then gives each of them a sign.
constexpr int sign_of_part(Turn turn, int part) {
  const int flip = turn.conjugate ? -1 : 1;
  const int half_turn = turn.quarters >= 2 ? -1 : 1;
  if (turn.quarters % 2 == 1) return half_turn * (part == 0 ? -flip : 1);
  return half_turn * (part == 0 ? 1 : flip);
}

// turn(first + second_turn(second)), in the form that kernels read. It points into both rows.
struct RowSum {
  RowSum() = default;
  RowSum(const CellRow& first_row, const CellRow& second_row, Turn second_turn = {},
         Turn turn = {}) {
    for (int part = 0; part < 2; ++part) {
      const int source = (part + turn.quarters) % 2;
      first[part] = first_row.run(source);
      second[part] = second_row.run((source + second_turn.quarters) % 2);
      signs[part] = in_both_halves(sign_of_part(turn, part));
      subtracted_parts |= sign_of_part(second_turn, source) < 0 ? 1 << part : 0;
    }
  }

  // Each of these is for the real part, then for the imaginary one.
  std::array<const std::int16_t*, 2> first{}, second{};
  std::array<std::int32_t, 2> signs{};  // See in_both_halves().
  int subtracted_parts = 0;             // A bit for each.
};

struct GatedTerm {
  RowSum sum;
  const CellValues* gate = nullptr;
};

struct EnergyTask {
  RowSum sum;
  CellValues* out = nullptr;
};

// The energy in each cell's odd samples, plus a quarter of its neighbours' and the floor, as
// (log2 + 10) / 4 with the logarithm linear between powers of two.
void log_energies(int cells, std::span<const EnergyTask> tasks) noexcept;

void write_sum(int cells, const RowSum& sum, CellRow& out) noexcept;

// out = base + half the sum.
void add_half(int cells, const CellRow& base, const RowSum& sum, CellRow& out) noexcept;

// out = base + each term times its cell's gate. `out` may be `base`. It is quickest when terms
// with the same subtracted parts come together.
void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms,
               CellRow& out) noexcept;

}  // namespace atv::separator
