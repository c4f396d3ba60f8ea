// SPDX-License-Identifier: LGPL-2.1-or-later
// The stacker's kernel. tests/scripts/test_restoration.py has whole captures.
#include "studio/stack/kernels.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv::stack;
using namespace atv::test;

ATV_TEST(cell_distances_are_mean_squares_on_every_target) {
  constexpr int kCells = 5;
  const auto a = random_values<float>(kCells * kCellSamples + 3, -30000, 30000, 1);
  const auto b = random_values<float>(kCells * kCellSamples + 3, -30000, 30000, 2);
  for_each_simd_target([&] {
    std::vector<float> found(kCells);
    cell_distances(&a[1], &b[3], found);
    for (int cell = 0; cell < kCells; ++cell) {
      double sum = 0;
      for (int x = cell * kCellSamples; x < (cell + 1) * kCellSamples; ++x)
        sum += std::pow(a[x + 1] - b[x + 3], 2);
      CHECK_NEAR(found[cell] * kCellSamples / sum, 1, 1e-5);
    }
  });
}
