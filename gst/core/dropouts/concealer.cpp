// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dropouts/concealer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace atv {
namespace {

// Six means of one subcarrier cycle each: half amplitude near 1 MHz, and deaf to colour edges.
constexpr std::array kLumaTaps{1,   6,   21,  56,  120, 216, 336, 456, 546, 580,
                               546, 456, 336, 216, 120, 56,  21,  6,   1};
constexpr int kLumaTapsSum = 4096;
constexpr int kReach = kLumaTaps.size() / 2;

int colour_period(const RasterFormat& format) {
  if (format.colour != nullptr) return format.colour->alternates ? 4 : 2;
  // Neighbouring lines of compressed components carry different colour differences.
  return format.signal == Signal::kCompressed ? 2 : 1;
}

LineRange whole_picture_rows(const RasterFormat& format, int parity) {
  const Scan& scan = *format.scan;
  const int first = scan.line_of_row(parity) - 1 - parity * field_rows(format);
  LineRange rows{first, first + scan.picture_rows / 2 - 1};
  if (scan.half_lines && parity == 0) ++rows.first;
  if (scan.half_lines && parity == 1) --rows.last;
  return rows;
}

}  // namespace

Concealer::Concealer(const RasterFormat& format)
    : format_(format), colour_period_(colour_period(format)), damage_(field_samples(format)) {}

double Concealer::Donors::without_subcarrier(int x) const {
  const int last = static_cast<int>(above.size()) - 1;
  double sum = 0;
  for (int tap = -kReach; tap <= kReach; ++tap) {
    sum += kLumaTaps[tap + kReach] * at(std::clamp(x + tap, 0, last));
  }
  return sum / kLumaTapsSum;
}

std::span<std::uint8_t> Concealer::damage_in(int row) {
  return std::span(damage_).subspan(row * format_.width, format_.width);
}

std::optional<Concealer::Donors> Concealer::find_donors(const Gap& gap, int step,
                                                        ConstRasterView field) {
  const int start = std::max(gap.start - kReach, 0);
  const int count = std::min(gap.end + kReach, format_.width) - start;
  const auto is_good = [&](int row) {
    if (!rows_.contains(row)) return false;
    const auto marks = damage_in(row).subspan(start, count);
    return std::ranges::find(marks, 1) == marks.end();
  };

  for (int distance = step; distance <= rows_.last - rows_.first; distance += step) {
    const int above = gap.row - distance;
    const int below = gap.row + distance;
    const bool above_is_good = is_good(above);
    const bool below_is_good = is_good(below);
    if (!above_is_good && !below_is_good) continue;
    return Donors{field.row(above_is_good ? above : below),
                  field.row(below_is_good ? below : above)};
  }
  return std::nullopt;
}

// Brightness comes from the nearest lines; detail and colour from the nearest of the same phase.
void Concealer::fill(const Gap& gap, RasterView field, Content content, bool is_secam) {
  const int period = content == Content::kLuminance ? 1 : is_secam ? 2 : colour_period_;
  auto in_phase = find_donors(gap, period, field);
  if (!in_phase) return;
  // No two lines of SECAM are in phase, so their mean could have no subcarrier left.
  if (is_secam && content != Content::kLuminance) in_phase->below = in_phase->above;
  const bool is_mixed = content == Content::kComposite && format_.colour != nullptr;
  const auto nearest = is_mixed ? find_donors(gap, 1, field) : in_phase;

  for (int x = gap.start; x < gap.end; ++x) {
    const double level = in_phase->at(x) - in_phase->without_subcarrier(x) +
                         nearest.value_or(*in_phase).without_subcarrier(x);
    field.row(gap.row)[x] = std::lround(std::clamp(level, 0.0, 65535.0));
  }
}

void Concealer::conceal(std::span<const Dropout> dropouts, int parity, RasterView field,
                        Content content, bool is_secam) noexcept {
  if (dropouts.empty()) return;
  rows_ = whole_picture_rows(format_, parity);

  // A map merges overlaps, and bounds the work that any list can cause.
  std::ranges::fill(damage_, 0);
  for (const Dropout& dropout : dropouts) {
    const int start = std::clamp(dropout.start_column, 0, format_.width);
    const int end = std::clamp(dropout.end_column, start, format_.width);
    if (!rows_.contains(dropout.line - 1)) continue;
    std::ranges::fill(damage_in(dropout.line - 1).subspan(start, end - start), 1);
  }

  for (int row = rows_.first; row <= rows_.last; ++row) {
    const std::uint8_t* marks = damage_in(row).data();
    const std::uint8_t* const row_end = marks + format_.width;
    const std::uint8_t* end = marks;
    while (const void* found = std::memchr(end, 1, row_end - end)) {
      const auto* start = static_cast<const std::uint8_t*>(found);
      end = std::find(start, row_end, 0);
      fill({row, static_cast<int>(start - marks), static_cast<int>(end - marks)}, field, content,
           is_secam);
    }
  }
}

}  // namespace atv
