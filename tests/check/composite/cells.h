// SPDX-License-Identifier: LGPL-2.1-or-later
// Rows of cells as plain numbers, for checking the combs' kernels.
#pragma once

#include <algorithm>
#include <complex>
#include <functional>

#include "composite/comb/cells.h"
#include "support/suite.h"
#include "support/targets.h"

namespace atv::test {

using Complex = std::complex<double>;
inline constexpr Complex kJ(0, 1);

// On every Highway target. Rows are always aligned, and a whole number of vectors long.
inline void for_each_cell_count(const std::function<void(int cells)>& body) {
  using namespace separator;
  for_each_simd_target([&] {
    for (const int cells : {kCellMultiple, 3 * kCellMultiple, kMaxCells}) body(cells);
  });
}

template <int kRuns>
separator::Cells<kRuns> random_cells(int cells, unsigned seed, double most, int bits = kFixedBits) {
  separator::Cells<kRuns> row;
  const auto values = random_values<double>(kRuns * cells, -most, most, seed);
  for (int n = 0; n < kRuns * cells; ++n) row.run(n % kRuns)[n / kRuns] = to_fixed(values[n], bits);
  return row;
}

// In the order of time, and zero before the line.
template <int kRuns>
double sample(const separator::Cells<kRuns>& row, int n, int bits = kFixedBits) {
  return n < 0 ? 0 : std::ldexp(row.run(n % kRuns)[n / kRuns], -bits);
}

inline Complex pair(const separator::CellRow& row, int n) {
  return {sample(row, 2 * n), sample(row, 2 * n + 1)};
}

inline Complex phasor(const separator::CellPhasors& row, int cell) {
  return {sample(row, 2 * cell, separator::kPhasorBits),
          sample(row, 2 * cell + 1, separator::kPhasorBits)};
}

// The largest of `count` errors, in steps of the last of kFixedBits.
inline double worst_steps(int count, const std::function<Complex(int)>& error) {
  double worst = 0;
  for (int n = 0; n < count; ++n) {
    const double size = std::abs(error(n)) * kFixedOne;
    worst = size <= worst ? worst : std::isnan(size) ? HUGE_VAL : size;
  }
  return worst;
}

}  // namespace atv::test
