// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/field_sequential.h"

#include "core/dsp/kernels.h"

namespace atv {

bool has_green_flag(const RasterFormat& format, ConstRasterView raster, int field) noexcept {
  constexpr int kShortestUs = 4, kLongestUs = 47;
  const auto line = raster.line(kGreenFlagLines[field]);
  const double half_white = format.levels().blanking + format.levels().white_codes() / 2;

  int run_us = 0;
  int longest_us = 0;
  for (int us = 10; us + 1 < format.line_us() - format.scan->front_porch_us; ++us) {
    const int first = format.first_column_from(us);
    const double level = mean_level(line.subspan(first, format.first_column_from(us + 1) - first));
    run_us = level > half_white ? run_us + 1 : 0;
    longest_us = std::max(longest_us, run_us);
  }
  return longest_us >= kShortestUs && longest_us <= kLongestUs;
}

std::optional<int> green_place(unsigned flags) noexcept {
  constexpr unsigned kEveryThird = 0x49249249;
  for (int place = 0; place < 3 && flags != 0; ++place) {
    if ((flags & ~(kEveryThird << place)) == 0) return place;
  }
  return std::nullopt;
}

}  // namespace atv
