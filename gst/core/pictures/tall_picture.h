// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures with more rows than the usual 480 or 576: every picture line, or the whole frame.
#pragma once

#include <array>
#include <vector>

#include "core/pictures/picture_writer.h"
#include "core/standards/levels.h"

namespace atv {

// SMPTE 125M: lines 283 to 525 and 21 to 263, so the top row is in the second field.
inline constexpr int kStudioRows525 = 486;

// Both fields have the rows of the longer, as in a .tbc file, since codecs need an even number.
constexpr int whole_frame_rows(const Scan& scan) { return scan.lines + 1; }

// The heights that a decoder gives, the usual one first.
std::vector<int> picture_heights(const Scan& scan);
constexpr bool is_top_field_first(int picture_rows) { return picture_rows != kStudioRows525; }

// Engines work on eight lines at a time, so they decode 248 of each field from these two on.
constexpr Scan tall_scan_525(int first_field_line, int second_field_line) {
  Scan scan = kScan525;
  scan.picture_rows = 496;
  scan.first_picture_lines = {first_field_line, second_field_line};
  return scan;
}

// Takes each row from what an engine decoded. Other lines hold data and test signals, which a
// colour decoder would spoil, so they are shown whole as luminance. One thread at a time.
class TallPicture {
 public:
  TallPicture(const RasterFormat& format, const PictureStorage& storage, int rows);

  // For the engine to fill, with the rows of `storage.scan`.
  const PicturePlanes& decoded() const { return decoded_; }
  void arrange(ConstRasterView raster, const PicturePlanes& picture);

 private:
  struct PlainRow {
    int row, line;
  };

  void write_plain_rows(ConstRasterView raster, const PicturePlanes& picture);

  const Levels* levels_;
  std::array<std::vector<std::uint8_t>, 3> bytes_;
  PicturePlanes decoded_;
  std::vector<std::pair<int, int>> copies_;  // From a decoded row to the picture's.
  std::vector<PlainRow> plain_rows_;
  PorchMeter porch_;
  LineFilter to_pixels_;
  FloatRows samples_, pixels_;
  std::vector<float> no_colour_;
  PictureWriter writer_;
};

}  // namespace atv
