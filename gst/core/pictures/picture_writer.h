// SPDX-License-Identifier: LGPL-2.1-or-later
// Stores a decoder's rows (Y' in 0..1, Cb and Cr in -0.5..0.5) as an interlaced BT.601
// picture.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/dsp/fixed_point.h"
#include "core/dsp/line_filter.h"
#include "core/dsp/plane.h"
#include "core/pictures/picture_reader.h"

namespace atv {

// A picture's three planes as bytes.
using PicturePlanes = std::array<Plane<std::uint8_t>, 3>;

struct PictureStorage {
  int bits = 10;  // 8, or 10 in two bytes.
  int chroma_step_x = 2;
  int chroma_step_y = 1;
  const Scan* scan = nullptr;  // Names the lines of its rows, if they are not the usual ones.

  RasterFormat applied_to(RasterFormat format) const {
    if (scan != nullptr) format.scan = scan;
    return format;
  }
  // Where the colour differences must lie, in pixels.
  Grid chroma_grid() const {
    return {kPictureWidth / chroma_step_x, 0.0, static_cast<double>(chroma_step_x)};
  }
  bool operator==(const PictureStorage&) const = default;
};

Quantiser bt601_quantiser(Component component, int bits);

// One thread at a time.
class PictureWriter {
 public:
  explicit PictureWriter(const PictureStorage& storage);

  // With 4:2:0, rows 4n and 4n + 2 share their colour, as do 4n + 1 and 4n + 3: write each pair
  // in that order through one writer.
  void write(const PicturePlanes& planes, Component component, int row,
             std::span<const float> values) noexcept;
  // With the quantiser of the values, which need not be bt601_quantiser().
  void write(const PicturePlanes& planes, Component component, int row,
             std::span<const std::int16_t> values, Quantiser quantiser) noexcept;

 private:
  template <typename Sample, typename Rows>
  void write_row(const PicturePlanes& planes, Component component, int row,
                 std::span<const Sample> values, Quantiser quantiser, Rows& scratch) noexcept;

  PictureStorage storage_;
  // Two rows for each colour difference in each field, then one to merge them in.
  FloatRows float_rows_;
  Int16Rows fixed_rows_;
};

}  // namespace atv
