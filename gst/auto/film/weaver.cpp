// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/film/weaver.h"

#include <cstdlib>

namespace atv::film {
namespace {

// In 8-bit codes. Twins that are further apart hold a dropout, or a title that was added as video.
constexpr int kMostTwinDifference = 32;

template <typename Sample>
const Sample* samples_of(const FieldPlane& field, int y) {
  // Beyond the edge, the nearest row of the same parity stands in.
  while (y < 0) y += 2;
  while (y >= field.frame.height) y -= 2;
  return reinterpret_cast<const Sample*>(field.frame.row(y).data());
}

template <typename Sample>
void weave_samples(FieldPlane first, FieldPlane second, FieldPlane twin, int bits,
                   Plane<std::uint8_t> out) {
  const int limit = kMostTwinDifference << (bits - 8), width = out.width;
  for (int y = 0; y < out.height; ++y) {
    auto* row = reinterpret_cast<Sample*>(out.row(y).data());
    if (y % 2 != first.parity) {
      std::copy_n(samples_of<Sample>(second, y), width, row);
      continue;
    }
    const Sample *a = samples_of<Sample>(first, y), *b = samples_of<Sample>(twin, y);
    for (int x = 0; x < width; ++x) {
      // Halves go to the first's side, so that the level does not rise.
      const int difference = b[x] - a[x];
      row[x] = a[x] + (std::abs(difference) > limit ? 0 : difference / 2);
    }
  }
}

template <typename Sample>
void deinterlace_samples(FieldPlane before, FieldPlane own, FieldPlane after, int bits,
                         Plane<std::uint8_t> out) {
  const int most = (1 << bits) - 1, width = out.width;
  const bool is_alone = before.parity == own.parity || after.parity == own.parity;
  for (int y = 0; y < out.height; ++y) {
    auto* row = reinterpret_cast<Sample*>(out.row(y).data());
    if (y % 2 == own.parity) {
      std::copy_n(samples_of<Sample>(own, y), width, row);
      continue;
    }
    const Sample *above = samples_of<Sample>(own, y - 1), *below = samples_of<Sample>(own, y + 1);
    const Sample *top = samples_of<Sample>(own, y - 3), *foot = samples_of<Sample>(own, y + 3);
    const Sample *a = samples_of<Sample>(before, y), *b = samples_of<Sample>(after, y);
    const Sample *a_up = samples_of<Sample>(before, y - 2),
                 *a_down = samples_of<Sample>(before, y + 2);
    for (int x = 0; x < width; ++x) {
      const int within = (9 * (above[x] + below[x]) - top[x] - foot[x] + 8) >> 4;
      const int between = (a[x] + b[x] + 1) >> 1;
      // Something that shows in this field alone makes a comb, though the neighbours agree.
      const int comb =
          std::max(std::min({above[x], below[x]}) - std::max<int>({between, a_up[x], a_down[x]}),
                   std::min<int>({between, a_up[x], a_down[x]}) - std::max({above[x], below[x]}));
      const int room = is_alone ? most : std::max(std::abs(a[x] - b[x]), 2 * comb);
      row[x] = std::clamp(std::clamp(within, between - room, between + room), 0, most);
    }
  }
}

}  // namespace

void weave(FieldPlane first, FieldPlane second, FieldPlane twin, int bits,
           Plane<std::uint8_t> out) {
  (bits == 8 ? weave_samples<std::uint8_t> : weave_samples<std::uint16_t>)(first, second, twin,
                                                                           bits, out);
}

void deinterlace(FieldPlane before, FieldPlane own, FieldPlane after, int bits,
                 Plane<std::uint8_t> out) {
  (bits == 8 ? deinterlace_samples<std::uint8_t>
             : deinterlace_samples<std::uint16_t>)(before, own, after, bits, out);
}

}  // namespace atv::film
