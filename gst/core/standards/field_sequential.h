// SPDX-License-Identifier: LGPL-2.1-or-later
// Field-sequential colour as the Apollo cameras sent it: one primary in each field of a 525-line
// monochrome signal, and a flag in the blanking of the green ones.
#pragma once

#include <optional>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr std::array kGreenFlagLines{18, 281};
// A camera's was 5 to 45 us long, by its temperature. These are hacktv's times.
inline constexpr double kGreenFlagStartUs = 14.7, kGreenFlagUs = 20;

enum Primary { kRed, kGreen, kBlue };

// Sources differ on which of the two Apollo used.
enum class PrimaryOrder { kBlueGreenRed, kBlueRedGreen };

constexpr Primary primary_of(PrimaryOrder order, std::int64_t fields_after_green) {
  const auto place = (fields_after_green % 3 + 3) % 3;
  if (place == 0) return kGreen;
  return (place == 1) == (order == PrimaryOrder::kBlueGreenRed) ? kRed : kBlue;
}

bool has_green_flag(const RasterFormat& format, ConstRasterView raster, int field) noexcept;

// Bit n of `flags` is a field's flag, n fields from some origin. Gives the place of the green
// fields from 0 to 2, unless there are no flags or they do not fall on every third field.
std::optional<int> green_place(unsigned flags) noexcept;

}  // namespace atv
