// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns rasters of field-sequential colour into BT.601 pictures.
#pragma once

#include <map>

#include "core/pictures/picture_writer.h"
#include "core/pictures/separation.h"
#include "core/standards/field_sequential.h"
#include "core/standards/levels.h"

namespace atv {

struct FscDecoderOptions {
  PrimaryOrder order = PrimaryOrder::kBlueGreenRed;
  bool setup = true;
  double saturation = 1.0;
};

// Each field of a picture has its own primary, and takes the other two from the fields before and
// after it. One thread at a time.
class FscDecoder {
 public:
  FscDecoder(const RasterFormat& format, const PictureStorage& storage);

  // For consecutive frames. Returns whether the picture is in colour.
  bool decode(const RasterWindow& rasters, const FscDecoderOptions& options,
              const PicturePlanes& picture);
  // The next frame does not follow the last.
  void forget() noexcept { green_field_.reset(); }

 private:
  static constexpr int kRows = LineFilter::kRowGroup;
  // A window's fields are numbered from the start of the frame before.
  static constexpr int kFields = 6, kFirstOwnField = 2;
  using Fields = std::array<std::optional<ConstRasterView>, kFields>;

  struct Filters {
    LineFilter luma, chroma;
  };

  void find_green(const Fields& fields) noexcept;
  const Filters& filters_for(ConstRasterView raster);
  void read_row(ConstRasterView raster, int field, int row, float offset,
                std::span<float> out) const noexcept;
  void decode_field(const Fields& fields, int own, bool in_colour, const FscDecoderOptions& options,
                    const PicturePlanes& picture);

  RasterFormat format_;
  PictureStorage storage_;
  PorchMeter porch_;
  std::map<int, Filters> filters_;  // By the delay of 0H, in steps.
  FloatRows sources_;
  std::array<FloatRows, 3> mixed_, pixels_;
  PictureWriter writer_;

  std::optional<int> green_field_;  // Of the window, from 0 to 2.
  int frames_without_flag_ = 0;
};

}  // namespace atv
