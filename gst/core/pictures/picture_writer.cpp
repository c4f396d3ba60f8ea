// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/pictures/picture_writer.h"

#include <algorithm>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// Interlaced 4:2:0 colour lies a quarter of the way between its rows in the top field, and three
// quarters in the bottom one (ITU-T H.262).
constexpr std::array<std::array<float, 2>, 2> kPairWeights{{{0.75F, 0.25F}, {0.25F, 0.75F}}};

// BT.601 reserves 8-bit codes 0 and 255.
Quantiser bt601_quantiser(Component component, int bits) {
  const auto scale = static_cast<float>(1 << (bits - 8));
  return {.gain = scale * (component == kLuma ? 219 : 224),
          .offset = scale * (component == kLuma ? 16 : 128),
          .lowest = scale,
          .highest = scale * 255 - 1};
}

}  // namespace

PictureWriter::PictureWriter(const PictureStorage& storage)
    : storage_(storage),
      row_pairs_(storage.chroma_grid().count, 8),
      merged_(storage.chroma_grid().count, 1) {}

void PictureWriter::write(const PicturePlanes& planes, Component component, int row,
                          std::span<const float> values) noexcept {
  const std::size_t width = component == kLuma ? kPictureWidth : storage_.chroma_grid().count;

  if (component != kLuma && storage_.chroma_step_y == 2) {
    const int field = row % 2;
    const int place_in_pair = row / 2 % 2;
    const Plane<float> pair = row_pairs_.rows(4 * (component - kCb) + 2 * field, 2);
    std::ranges::copy(values.first(width), pair.row(place_in_pair).begin());
    if (place_in_pair == 0) return;

    mix_rows(pair, kPairWeights[field], 0, merged_.row(0));
    values = merged_.row(0);
    row = row / 4 * 2 + field;
  }

  std::uint8_t* bytes = planes[component].row(row).data();
  const Quantiser quantiser = bt601_quantiser(component, storage_.bits);
  if (storage_.bits == 8) {
    to_codes(values, quantiser, std::span(bytes, width));
  } else {
    to_codes(values, quantiser, std::span(reinterpret_cast<std::uint16_t*>(bytes), width));
  }
}

}  // namespace atv
