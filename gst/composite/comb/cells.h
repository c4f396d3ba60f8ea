// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines cut into cells of eight composite samples, or four complex ones, stored so that a vector
// holds the same sample of consecutive cells. Filtering, changing rate and applying a cell's gates
// then need no shuffles.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/dsp/fixed_point.h"

namespace atv::separator {

inline constexpr int kCellValues = 8;
inline constexpr int kCellMultiple = kMaxFixedLanes;  // Every count of cells is one of these.
inline constexpr int kMaxCells = 128;

// Bits after the point. Blanking is 0 and white is 1. Other signals, and gates, have kFixedBits.
inline constexpr int kCompositeBits = kFixedBits - 1;  // Leaves room for the sum of two samples.
inline constexpr int kPhasorBits = 15;
inline constexpr int kActivationBits = 10;  // A network's inputs and hidden layers.

// `kRuns` values for each cell, with zeros before the first cell and after the last.
template <int kRuns>
class alignas(kMaxFixedLanes * sizeof(std::int16_t)) Cells {
 public:
  static constexpr int kStride = kMaxCells + kMaxFixedLanes;  // From one run to the next.

  // Value `index` of every cell. An index past either end reaches into the neighbouring cell.
  const std::int16_t* run(int index = 0) const { return &values_[offset(index)]; }
  std::int16_t* run(int index = 0) { return &values_[offset(index)]; }

 private:
  static constexpr int offset(int index) {
    const int place = index + kMaxFixedLanes * kRuns;
    return place % kRuns * kStride + place / kRuns;
  }

  std::array<std::int16_t, kMaxFixedLanes + kRuns * kStride> values_{};
};

using CellRow = Cells<kCellValues>;  // Samples, or real and imaginary parts in turn.
using CellValues = Cells<1>;
using CellPhasors = Cells<2>;

// A word is cheaper than a half to spread over a vector.
constexpr std::int32_t in_both_halves(int value) {
  return static_cast<std::int32_t>((value & 0xFFFF) * 0x10001U);
}

// A list with a fixed capacity, since lines are separated without allocating.
template <typename Item, std::size_t kCapacity>
class ShortList {
 public:
  void add(const Item& item) { items_[size_++] = item; }
  std::span<const Item> items() const { return {items_.data(), size_}; }
  std::span<Item> items() { return {items_.data(), size_}; }

 private:
  std::array<Item, kCapacity> items_{};
  std::size_t size_ = 0;
};

}  // namespace atv::separator
