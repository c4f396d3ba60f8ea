// SPDX-License-Identifier: LGPL-2.1-or-later
// Planes of one field at half the sample rate, where samples are nearly square, and the blocks of
// them that move as one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "core/dsp/fixed_point.h"

namespace atv::motion {

inline constexpr int kBlockWidth = 16;
inline constexpr int kBlockLines = 8;
inline constexpr int kTapsAcross = 10, kTapsDown = 4;  // Of the interpolators.

// From a block to its match in another frame, in the plane's samples and lines.
struct Shift {
  float x = 0, y = 0;
  bool operator==(const Shift&) const = default;
};

// A plane with zeros around it, into which blocks may move.
class FieldPlane {
 public:
  static constexpr int kMarginColumns = 64;
  static constexpr int kMarginLines = 32;

  FieldPlane() = default;
  FieldPlane(int width, int lines);

  int width() const { return width_; }
  int lines() const { return lines_; }
  std::ptrdiff_t stride() const { return stride_; }

  const std::int16_t* at(int x, int line) const { return &samples_[index(x, line)]; }
  std::int16_t* at(int x, int line) { return &samples_[index(x, line)]; }

  // Copies the first and last lines a little way out, for filters to reach into.
  void repeat_edge_lines() noexcept;

  // The nearest shift that keeps a block at (x, line), and what filters read, within the margins.
  Shift limit(Shift shift, int x, int line) const noexcept {
    const auto within = [](float value, int first, int room, int margin) {
      const int reach = margin - kFilterMargin;
      return std::clamp<float>(value, -first - reach, room - first + reach);
    };
    return {within(shift.x, x, width_ - kBlockWidth, kMarginColumns),
            within(shift.y, line, lines_ - kBlockLines, kMarginLines)};
  }

 private:
  static constexpr int kFilterMargin = 6;

  std::size_t index(int x, int line) const {
    return (line + kMarginLines) * stride_ + x + kMarginColumns;
  }

  int width_ = 0, lines_ = 0;
  std::ptrdiff_t stride_ = 0;
  AlignedVector<std::int16_t> samples_;
};

// Sums of products over a block, with the means taken out.
struct Slopes {
  float xx = 0, xy = 0, yy = 0;
};
struct Mismatch {
  float by_x_slope = 0, by_y_slope = 0, energy = 0;
};

// Half the size each way, by means of four.
void halve_plane(const FieldPlane& in, FieldPlane& out) noexcept;

// The sum of the absolute differences of two blocks in planes of one stride. It saturates.
int block_difference(const std::int16_t* first, const std::int16_t* second,
                     std::ptrdiff_t stride) noexcept;

// Interpolates `out.height` lines, at most kBlockLines + 2, from (x, line) plus a limited shift.
void shift_block(const FieldPlane& plane, int x, int line, Shift shift,
                 Plane<std::int16_t> out) noexcept;

// A block with its slopes, to be compared with others.
class Template {
 public:
  Template(const FieldPlane& plane, int x, int line) noexcept;

  const Slopes& slopes() const { return slopes_; }
  // Of the other plane's block, at the limited shift, less this one.
  Mismatch compare(const FieldPlane& other, Shift shift) const noexcept;

  struct Samples {
    alignas(32) std::int16_t values[kBlockLines][kBlockWidth], x_slopes[kBlockLines][kBlockWidth],
        y_slopes[kBlockLines][kBlockWidth];
    float x_slope_sum, y_slope_sum;
  };

 private:
  int x_, line_;
  Samples samples_;
  Slopes slopes_;
};

}  // namespace atv::motion
