// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/fsc/decoder.h"

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

constexpr int kFscDelaySteps = 4;
// Through a fade, the fields are counted for this long.
constexpr int kMostFramesWithoutFlag = 15;

// ITU-R BT.601: each Component from red, green and blue.
constexpr std::array<std::array<float, 3>, 3> kComponentWeights{
    {{0.299F, 0.587F, 0.114F}, {-0.168736F, -0.331264F, 0.5F}, {0.5F, -0.418688F, -0.081312F}}};

// The rows of the other field lie midway between its own.
constexpr std::array kMidwayWeights{-1 / 16.0F, 9 / 16.0F, 9 / 16.0F, -1 / 16.0F};

}  // namespace

FscDecoder::FscDecoder(const RasterFormat& format, const PictureStorage& storage)
    : format_(storage.applied_to(format)),
      storage_(storage),
      porch_(format),
      sources_(format.width, 3),
      writer_(storage) {
  for (const Component component : {kLuma, kCb, kCr}) {
    mixed_[component] = {format.width, kRows};
    pixels_[component] = {component == kLuma ? kPictureWidth : storage.chroma_grid().count, kRows};
  }
}

// Flags that are out of step show a cut, or a test signal, and nothing is better than a guess.
void FscDecoder::find_green(const Fields& fields) noexcept {
  unsigned flags = 0;
  for (int field = 0; field < kFields; ++field) {
    if (fields[field] && has_green_flag(format_, *fields[field], field % 2)) flags |= 1U << field;
  }
  if (flags != 0) {
    green_field_ = green_place(flags);
    frames_without_flag_ = 0;
  } else if (green_field_ && ++frames_without_flag_ <= kMostFramesWithoutFlag) {
    green_field_ = (*green_field_ + 1) % 3;  // Two fields earlier.
  } else {
    green_field_.reset();
  }
}

// The picture keeps its distance from the signal's own 0H.
const FscDecoder::Filters& FscDecoder::filters_for(ConstRasterView raster) {
  const int steps =
      static_cast<int>(measure_sync_delay(format_, raster).value_or(0) * kFscDelaySteps);
  if (const auto found = filters_.find(steps); found != filters_.end()) return found->second;

  const Grid pixels{
      kPictureWidth,
      format_.column_at(format_.scan->pixel_us(0)) + static_cast<double>(steps) / kFscDelaySteps,
      format_.samples_per_us() / kPixelRateMhz};
  const Grid colour{storage_.chroma_grid().count, pixels.first,
                    pixels.step * storage_.chroma_step_x};
  return filters_[steps] = {{format_.width, pixels, resampling_kernel(pixels.step, 8, 4)},
                            {format_.width, colour, resampling_kernel(colour.step, 6, 4)}};
}

// A field's codes at a picture row, plus `offset`.
void FscDecoder::read_row(ConstRasterView raster, int field, int row, float offset,
                          std::span<float> out) const noexcept {
  const int rows = format_.scan->picture_rows;
  const auto from = [&](int first_row) {
    return Plane<const std::uint16_t>{raster.line(format_.scan->line_of_row(first_row)).data(),
                                      raster.stride};
  };
  if (row % 2 == field) {
    mix_rows(from(row), std::array{1.0F}, offset, out);
  } else if (row >= 3 && row + 3 < rows) {
    mix_rows(from(row - 3), kMidwayWeights, offset, out);
  } else {
    mix_rows(from(row > 0 ? row - 1 : 1), std::array{1.0F}, offset, out);
  }
}

void FscDecoder::decode_field(const Fields& fields, int own, bool in_colour,
                              const FscDecoderOptions& options, const PicturePlanes& picture) {
  const Levels& levels = format_.levels();
  const double setup = options.setup ? levels.black - levels.blanking : 0;
  const Filters& filters = filters_for(*fields[own]);

  // Three fields running, with this one in the middle unless the stream starts or ends here.
  const int first = !fields[own - 1] ? own : !fields[own + 1] ? own - 2 : own - 1;
  std::array<int, 3> sources{own, own, own};  // By Primary.
  for (int field = first; in_colour && field < first + 3; ++field) {
    sources[primary_of(options.order, field - *green_field_)] = field;
  }
  std::array<float, 3> offsets{};
  auto weights = kComponentWeights;
  for (const Primary primary : {kRed, kGreen, kBlue}) {
    offsets[primary] = static_cast<float>(-porch_.frame_level(*fields[sources[primary]]) - setup);
    for (const Component component : {kLuma, kCb, kCr}) {
      weights[component][primary] *= static_cast<float>(
          (component == kLuma ? 1 : options.saturation) / (levels.white_codes() - setup));
    }
  }

  for (int first_row = own % 2; first_row < format_.scan->picture_rows; first_row += 2 * kRows) {
    for (int n = 0; n < kRows; ++n) {
      for (const Primary primary : {kRed, kGreen, kBlue}) {
        const int field = sources[primary];
        read_row(*fields[field], field % 2, first_row + 2 * n, offsets[primary],
                 sources_.row(primary));
      }
      for (const Component component : {kLuma, kCb, kCr}) {
        mix_rows(Plane<const float>(sources_.view()), weights[component], 0,
                 mixed_[component].row(n));
      }
    }
    for (const Component component : {kLuma, kCb, kCr}) {
      (component == kLuma ? filters.luma : filters.chroma)
          .apply(mixed_[component].view(), pixels_[component].view());
      for (int n = 0; n < kRows; ++n)
        writer_.write(picture, component, first_row + 2 * n, pixels_[component].row(n));
    }
  }
}

bool FscDecoder::decode(const RasterWindow& rasters, const FscDecoderOptions& options,
                        const PicturePlanes& picture) {
  const Fields fields{rasters.before, rasters.before, rasters.now,
                      rasters.now,    rasters.after,  rasters.after};
  find_green(fields);
  const bool in_colour = green_field_ && (rasters.before || rasters.after);
  for (const int own : {kFirstOwnField, kFirstOwnField + 1})
    decode_field(fields, own, in_colour, options, picture);
  return in_colour;
}

}  // namespace atv
