// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/pictures/tall_picture.h"

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// Counted in the whole frame, whose rows alternate between the fields from line 1.
constexpr int kFirstStudioRow525 = 39;

int line_of_frame_row(const Scan& scan, int row) {
  return (row % 2 == 0 ? 1 : scan.second_field_line) + row / 2;
}

LineFilter resampler_to_pixels(const RasterFormat& format) {
  const Grid pixels{kPictureWidth, format.column_at(format.scan->pixel_us(0)),
                    format.samples_per_us() / kPixelRateMhz};
  return {format.width, pixels, resampling_kernel(pixels.step, 8, 4)};
}

}  // namespace

std::vector<int> picture_heights(const Scan& scan) {
  if (scan.lines == kScan525.lines)
    return {scan.picture_rows, kStudioRows525, whole_frame_rows(scan)};
  return {scan.picture_rows, whole_frame_rows(scan)};
}

TallPicture::TallPicture(const RasterFormat& format, const PictureStorage& storage, int rows)
    : levels_(&format.levels()),
      porch_(format),
      to_pixels_(resampler_to_pixels(format)),
      samples_(format.width, 1),
      pixels_(kPictureWidth, 1),
      no_colour_(kPictureWidth),
      writer_(storage) {
  const Scan& scan = *storage.applied_to(format).scan;
  for (const Component component : {kLuma, kCb, kCr}) {
    const int row_bytes = (component == kLuma ? kPictureWidth : storage.chroma_grid().count) *
                          (storage.bits > 8 ? 2 : 1);
    bytes_[component].resize(static_cast<std::size_t>(row_bytes) * scan.picture_rows);
    decoded_[component] = {bytes_[component].data(), row_bytes, row_bytes, scan.picture_rows};
  }

  for (int row = 0; row < rows; ++row) {
    const int frame_row = row + (rows == kStudioRows525 ? kFirstStudioRow525 : 0);
    const int line = line_of_frame_row(scan, frame_row);
    const int field = frame_row % 2;
    const int decoded_row = 2 * (line - scan.first_picture_lines[field]) + field;
    const bool is_picture = line >= line_of_frame_row(scan, kFirstStudioRow525 + 1 - field);
    if (is_picture && decoded_row >= 0 && decoded_row < scan.picture_rows) {
      copies_.emplace_back(decoded_row, row);
    } else {
      plain_rows_.push_back({row, line > scan.lines ? 1 : line});
    }
  }
}

void TallPicture::write_plain_rows(ConstRasterView raster, const PicturePlanes& picture) {
  const double gain = 1 / levels_->white_codes();
  const double blanking = porch_.frame_level(raster);
  for (const auto [row, line] : plain_rows_) {
    to_floats(raster.line(line), gain, -gain * blanking, samples_.row(0));
    to_pixels_.apply(samples_.view(), pixels_.view());
    writer_.write(picture, kLuma, row, pixels_.row(0));
    for (const Component component : {kCb, kCr}) writer_.write(picture, component, row, no_colour_);
  }
}

void TallPicture::arrange(ConstRasterView raster, const PicturePlanes& picture) {
  for (const Component component : {kLuma, kCb, kCr}) {
    for (const auto& [from, to] : copies_)
      std::ranges::copy(decoded_[component].row(from), picture[component].row(to).begin());
  }
  if (!plain_rows_.empty()) write_plain_rows(raster, picture);
}

}  // namespace atv
