// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds where each block of a field lies in the same field of another frame.
#pragma once

#include <array>
#include <vector>

#include "composite/motion/blocks.h"

namespace atv::motion {

// A field's coarse luminance, and the same at a half and a quarter of the size.
struct Pyramid {
  static constexpr int kLevels = 3;

  Pyramid(int width, int lines);
  void fill_from_first_level() noexcept;

  std::array<FieldPlane, kLevels> levels;
};

struct BlockMotion {
  Shift shift;
  Slopes slopes;     // Of the luminance that the shift was found from.
  float energy = 0;  // Of the mismatch. It is zero until that has been measured.
};

template <typename Item>
class BlockGrid {
 public:
  BlockGrid() = default;
  explicit BlockGrid(const FieldPlane& plane)
      : columns_((plane.width() + kBlockWidth - 1) / kBlockWidth),
        rows_((plane.lines() + kBlockLines - 1) / kBlockLines),
        items_(static_cast<std::size_t>(columns_) * rows_) {}

  int columns() const { return columns_; }
  int rows() const { return rows_; }
  Item& operator()(int column, int row) { return items_[row * columns_ + column]; }
  const Item& operator()(int column, int row) const { return items_[row * columns_ + column]; }

  // Calls visit(item) for the blocks within `reach` of one, itself among them.
  template <typename Visit>
  void for_each_near(int column, int row, int reach, Visit visit) const {
    for (int y = std::max(row - reach, 0); y <= std::min(row + reach, rows_ - 1); ++y) {
      for (int x = std::max(column - reach, 0); x <= std::min(column + reach, columns_ - 1); ++x) {
        visit((*this)(x, y));
      }
    }
  }

 private:
  int columns_ = 0, rows_ = 0;
  std::vector<Item> items_;
};

// Nothing is carried from one search to the next. Never allocates once built.
class MotionSearch {
 public:
  // The picture fills `width` samples of each line.
  MotionSearch(const Pyramid& shape, int width);

  void search(const Pyramid& now, const Pyramid& other) noexcept;
  const BlockGrid<BlockMotion>& blocks() const { return pooled_; }

 private:
  void match_level(int level, const FieldPlane& now, const FieldPlane& other) noexcept;
  void refine(const FieldPlane& now, const FieldPlane& other) noexcept;
  void pool(const FieldPlane& other) noexcept;

  int last_inner_column_;
  std::array<BlockGrid<Shift>, Pyramid::kLevels> whole_;  // In whole samples and lines.
  BlockGrid<BlockMotion> refined_, pooled_;
};

}  // namespace atv::motion
