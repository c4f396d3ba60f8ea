// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs kernels in each of the forms that this machine can execute.
#pragma once

#include <functional>
#include <initializer_list>
#include <random>
#include <vector>

namespace atv::test {

// Calls `body` once for each Highway target. Build engines inside it: they suit one target.
void for_each_simd_target(const std::function<void()>& body);

// Calls `body` with odd and even lengths, each at several starts from an aligned address.
void for_each_length_and_start(const std::function<void(int length, int start)>& body);

// Fails if a program of this ORC source file falls back to C, which ORC would do silently.
// The path is relative to the project's root.
void check_orc_compiles(const char* orc_file);

template <typename T>
std::vector<T> random_values(std::size_t count, double low, double high, unsigned seed = 1) {
  std::mt19937 generator(seed);
  std::uniform_real_distribution<double> distribution(low, high);
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(distribution(generator));
  return values;
}

}  // namespace atv::test
