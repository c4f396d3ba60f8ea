// SPDX-License-Identifier: LGPL-2.1-or-later
// Small least-squares problems.
#pragma once

#include <array>

namespace atv {

// Symmetric, positive definite equations.
template <int kSize>
struct Equations {
  std::array<std::array<double, kSize>, kSize> matrix{};  // Only the upper triangle is read.
  std::array<double, kSize> values{};

  // Leaves the solution in `values`.
  void solve() {
    for (int pivot = 0; pivot < kSize; ++pivot) {
      for (int row = pivot + 1; row < kSize; ++row) {
        const double factor = matrix[pivot][row] / matrix[pivot][pivot];
        for (int x = row; x < kSize; ++x) matrix[row][x] -= factor * matrix[pivot][x];
        values[row] -= factor * values[pivot];
      }
    }
    for (int row = kSize - 1; row >= 0; --row) {
      for (int x = row + 1; x < kSize; ++x) values[row] -= matrix[row][x] * values[x];
      values[row] /= matrix[row][row];
    }
  }
};

}  // namespace atv
