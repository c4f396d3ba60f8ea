// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/film/weaver.h"

#include <array>
#include <cstdlib>
#include <numeric>
#include <vector>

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

// The rows at each distance from a missing one, in one field.
template <typename Sample>
class RowsAbout {
 public:
  RowsAbout(const FieldPlane& field, int y) {
    for (int n = 0; n < std::ssize(rows_); ++n)
      rows_[n] = samples_of<Sample>(field, y + n - kReach);
  }

  int at(int distance, int x) const { return rows_[kReach + distance][x]; }
  int pair_at(int distance, int x) const { return at(-distance, x) + at(distance, x); }

 private:
  static constexpr int kReach = 4;
  std::array<const Sample*, 2 * kReach + 1> rows_{};
};

// The field gives a missing row's coarse detail, and its neighbours the fine. The weights were
// fitted by least squares to Kodak photographs 1, 13 and 14 in motion.
template <typename Sample>
void fill_row(const RowsAbout<Sample>& before, const RowsAbout<Sample>& own,
              const RowsAbout<Sample>& after, int bits, std::vector<int>& change,
              std::span<Sample> row) {
  constexpr int kChangeColumns = 5, kChangeOfNoise = 8 * kChangeColumns;
  const int most = (1 << bits) - 1, width = static_cast<int>(row.size());
  change.resize(width + kChangeColumns - 1);
  for (int x = 0; x < width; ++x) {
    const auto at = [&](int distance) {
      return std::abs(before.at(distance, x) - after.at(distance, x));
    };
    change[x + kChangeColumns / 2] = at(-2) + 2 * at(0) + at(2);
  }

  for (int x = 0; x < width; ++x) {
    const auto both = [&](int distance) {
      return before.pair_at(distance, x) + after.pair_at(distance, x);
    };
    const int moving = (155 * own.pair_at(1, x) - 27 * own.pair_at(3, x) + 7 * both(0) -
                        13 * both(2) + 6 * both(4) + 128) >>
                       8;
    const int still = (both(0) + 2) >> 2;
    // Something that shows in this field alone makes a comb, though the neighbours agree.
    const int comb = std::max(std::min(own.at(-1, x), own.at(1, x)) -
                                  std::max(still, std::max(before.at(-2, x), before.at(2, x))),
                              std::min(still, std::min(before.at(-2, x), before.at(2, x))) -
                                  std::max(own.at(-1, x), own.at(1, x)));
    const int motion = std::accumulate(&change[x], &change[x] + kChangeColumns, 0) -
                       (kChangeOfNoise << (bits - 8));
    const int room = std::max(std::max(motion / kChangeColumns, 2 * comb), 0);
    row[x] = std::clamp(std::clamp(moving, still - room, still + room), 0, most);
  }
}

template <typename Sample>
void deinterlace_samples(FieldPlane before, FieldPlane own, FieldPlane after, int bits,
                         Plane<std::uint8_t> out) {
  const bool is_alone = before.parity == own.parity || after.parity == own.parity;
  std::vector<int> change;
  for (int y = 0; y < out.height; ++y) {
    const std::span row(reinterpret_cast<Sample*>(out.row(y).data()), out.width);
    const RowsAbout<Sample> rows(own, y);
    if (y % 2 == own.parity) {
      std::copy_n(samples_of<Sample>(own, y), out.width, row.begin());
    } else if (!is_alone) {
      fill_row({before, y}, rows, {after, y}, bits, change, row);
    } else {
      for (int x = 0; x < out.width; ++x)
        row[x] =
            std::clamp((9 * rows.pair_at(1, x) - rows.pair_at(3, x) + 8) >> 4, 0, (1 << bits) - 1);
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
