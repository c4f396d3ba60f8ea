// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/pictures/picture_writer.h"

#include <algorithm>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// Interlaced 4:2:0 colour lies a quarter of the way between its rows in the top field, and three
// quarters in the bottom one (ITU-T H.262).
constexpr std::array<std::array<float, 2>, 2> kPairWeights{{{0.75F, 0.25F}, {0.25F, 0.75F}}};

constexpr int kMergedRow = 8;

void merge_pair(FloatRows& rows, int first, int field) {
  mix_rows(rows.rows(first, 2), kPairWeights[field], 0, rows.row(kMergedRow));
}

void merge_pair(Int16Rows& rows, int first, int field) {
  mix_rows(rows.row(first), rows.row(first + 1), kPairWeights[field], rows.row(kMergedRow));
}

}  // namespace

// BT.601 reserves 8-bit codes 0 and 255.
Quantiser bt601_quantiser(Component component, int bits) {
  const auto scale = static_cast<float>(1 << (bits - 8));
  return {.gain = scale * (component == kLuma ? 219 : 224),
          .offset = scale * (component == kLuma ? 16 : 128),
          .lowest = scale,
          .highest = scale * 255 - 1};
}

PictureWriter::PictureWriter(const PictureStorage& storage)
    : storage_(storage),
      float_rows_(storage.chroma_grid().count, kMergedRow + 1),
      fixed_rows_(storage.chroma_grid().count, kMergedRow + 1) {}

template <typename Sample, typename Rows>
void PictureWriter::write_row(const PicturePlanes& planes, Component component, int row,
                              std::span<const Sample> values, Quantiser quantiser,
                              Rows& scratch) noexcept {
  const std::size_t width = component == kLuma ? kPictureWidth : storage_.chroma_grid().count;

  if (component != kLuma && storage_.chroma_step_y == 2) {
    const int field = row % 2;
    const int place_in_pair = row / 2 % 2;
    const int pair = 4 * (component - kCb) + 2 * field;
    std::ranges::copy(values.first(width), scratch.row(pair + place_in_pair).begin());
    if (place_in_pair == 0) return;

    merge_pair(scratch, pair, field);
    values = scratch.row(kMergedRow);
    row = row / 4 * 2 + field;
  }

  std::uint8_t* bytes = planes[component].row(row).data();
  if (storage_.bits == 8) {
    to_codes(values, quantiser, std::span(bytes, width));
  } else {
    to_codes(values, quantiser, std::span(reinterpret_cast<std::uint16_t*>(bytes), width));
  }
}

void PictureWriter::write(const PicturePlanes& planes, Component component, int row,
                          std::span<const float> values) noexcept {
  write_row(planes, component, row, values, bt601_quantiser(component, storage_.bits), float_rows_);
}

void PictureWriter::write(const PicturePlanes& planes, Component component, int row,
                          std::span<const std::int16_t> values, Quantiser quantiser) noexcept {
  write_row(planes, component, row, values, quantiser, fixed_rows_);
}

}  // namespace atv
