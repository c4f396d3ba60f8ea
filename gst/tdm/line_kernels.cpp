// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tdm/line_kernels.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/pictures/picture_reader.h"
#include "line_kernels_orc.h"

namespace atv {

void weigh_rows(std::span<const WeightedRow> rows, std::span<std::int16_t> out) noexcept {
  std::array<WeightedRow, 5> five;
  for (std::size_t done = 0; done < rows.size(); done += five.size()) {
    for (std::size_t n = 0; n < five.size(); ++n) {
      five[n] = done + n < rows.size() ? rows[done + n] : WeightedRow{rows[0].samples, 0};
    }
    const auto& [a, b, c, d, e] = five;
    const auto weigh = done == 0 ? atv_orc_weigh_five : atv_orc_add_five;
    weigh(out.data(), a.samples, b.samples, c.samples, d.samples, e.samples, -a.weight, b.weight,
          -c.weight, d.weight, -e.weight, static_cast<int>(out.size()));
  }
}

void send_luma(const std::int16_t* luma, const Levels& levels, int headroom_codes,
               std::span<std::uint16_t> out) noexcept {
  constexpr int kWhite = kInt16Units[kLuma];
  const int range = levels.white - levels.blanking;
  const int headroom = headroom_codes * kWhite / range;
  // Rounded up, since the product is rounded down: white is then exact.
  const int excess = ((range - kWhite) * 65536 + kWhite - 1) / kWhite;
  atv_orc_send_luma(out.data(), luma, -headroom, kWhite + headroom, excess, levels.blanking,
                    static_cast<int>(out.size()));
}

Int16Gain::Int16Gain(double gain) {
  constexpr int kLargestShift = 5;
  while (shift < kLargestShift && std::ldexp(gain, 16 - shift) > INT16_MAX) ++shift;
  fraction =
      static_cast<int>(std::lround(std::clamp<double>(std::ldexp(gain, 16 - shift), 0, INT16_MAX)));
}

void calibrate(const std::uint16_t* codes, int zero_code, const Int16Gain& gain,
               std::span<std::int16_t> out) noexcept {
  atv_orc_calibrate(out.data(), codes, std::clamp(zero_code, 0, 65535) - 32768, gain.fraction,
                    INT16_MIN >> gain.shift, INT16_MAX >> gain.shift, gain.shift,
                    static_cast<int>(out.size()));
}

void store_picture_codes(const std::int16_t* samples, int zero,
                         std::span<std::uint8_t> out) noexcept {
  atv_orc_store_bytes(out.data(), samples, zero + 64, static_cast<int>(out.size()));
}

void store_picture_codes(const std::int16_t* samples, int zero,
                         std::span<std::uint16_t> out) noexcept {
  atv_orc_store_words(out.data(), samples, zero + 16, static_cast<int>(out.size()));
}

}  // namespace atv
