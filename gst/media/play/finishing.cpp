// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/play/finishing.h"

#include <cmath>

#include "core/dsp/row_kernels.h"

namespace atv::media {
namespace {

// IEC 60857, clause 10.1: cells of 2 us, in which a rise is 1.
constexpr int kStatusLine = 16;
constexpr double kCodeCellUs = 2;
constexpr unsigned kCxOn = 0x8dc;
constexpr unsigned kCxOff = 0x8ba;

constexpr double kLeastBurst = 0.3;
constexpr double kLeastChange = 0.02;
constexpr int kNoiseLag = 2;  // Samples. It cuts deepest at the top of a tape's band.

// Takes `depth` of (2 x[n] - x[n - lag] - x[n + lag]) / 4 from each sample but those at the ends.
void soften(double depth, int lag, std::span<std::uint16_t> row) {
  std::array<float, kMaxRasterWidth> room;
  const auto out = std::span(room).first(row.size() - 2 * lag);
  const auto side = static_cast<float>(depth / 4);
  mix_rows(Plane<const std::uint16_t>{row.data(), lag}, std::array{side, 1 - 2 * side, side}, 0,
           out);
  to_codes(out, {}, row.subspan(lag, out.size()));
}

// The first 12 bits, or 0.
unsigned code_kind(const RasterFormat& format, std::span<const std::uint16_t> line) {
  const int half = (format.levels().blanking + format.levels().white) / 2;
  int rise = format.first_column_from(9.5);
  while (rise < format.column_at(13.5) && line[rise] < half) ++rise;
  const auto is_high = [&](double cells) {
    return line[rise + static_cast<int>(cells * kCodeCellUs * format.samples_per_us())] > half;
  };
  unsigned bits = 0;
  for (int bit = 0; bit < 12; ++bit) {
    if (is_high(bit - 0.25) == is_high(bit + 0.25)) return 0;
    bits = bits << 1 | (is_high(bit + 0.25) ? 1 : 0);
  }
  return bits;
}

}  // namespace

void level_response(double burst, RasterView raster) noexcept {
  if (burst < kLeastBurst || std::abs(burst - 1) < kLeastChange) return;
  const double depth = std::clamp(2 * (1 - 1 / burst), -1.5, 1.0);
  for (int y = 0; y < raster.height; ++y) soften(depth, 1, raster.row(y));
}

void quieten(const RasterFormat& format, RasterView raster) noexcept {
  constexpr int kRowStep = 7;
  const auto detail = [](const std::uint16_t* at) {
    return (2 * *at - at[-kNoiseLag] - at[kNoiseLag]) / 4.0;
  };
  const Scan& scan = *format.scan;
  const auto [first, end] =
      std::pair(format.first_column_from(scan.blanking_end_us + 1), format.first_column_from(62));
  const auto [sync_first, sync_end] =
      std::pair(format.first_column_from(1.7), format.first_column_from(3.6));
  double noise = 0;
  double power = 0;
  for (int row = 0; row + 2 < scan.picture_rows; row += kRowStep) {
    const std::uint16_t* line = raster.line(scan.line_of_row(row)).data();
    // Against the line below, so that ringing on the sync does not count.
    const std::uint16_t* below = raster.line(scan.line_of_row(row + 2)).data();
    for (int x = sync_first; x < sync_end; ++x) {
      noise += (line[x] - below[x]) * (detail(line + x) - detail(below + x)) / 2 /
               (sync_end - sync_first);
    }
    for (int x = first; x < end; x += 3) power += 3 * std::pow(detail(line + x), 2) / (end - first);
  }
  const double depth = std::min(noise / std::max(power, 1.0), 1.0);
  if (depth < kLeastChange) return;
  for (int row = scan.half_lines ? 1 : 0; row < scan.picture_rows; ++row) {
    soften(depth, kNoiseLag, raster.line(scan.line_of_row(row)).subspan(first, end - first));
  }
}

std::optional<bool> asks_for_cx(const RasterFormat& format, ConstRasterView raster) noexcept {
  for (const int line : {kStatusLine, kStatusLine + format.scan->second_field_line - 1}) {
    const unsigned kind = code_kind(format, raster.line(line));
    if (kind == kCxOn || kind == kCxOff) return kind == kCxOn;
  }
  return std::nullopt;
}

void remove_pilot(const RasterFormat& format, const SyncLines& syncs, RasterView raster) noexcept {
  const int sync_end = format.first_column_from(format.scan->sync_us + 0.2);
  for (int line = 1; line <= format.lines(); ++line) {
    const auto clean = syncs.line(line);
    const bool is_plain = format.scan->pulses(line).at_start == Pulse::kSync;
    std::ranges::copy(clean.first(is_plain ? sync_end : clean.size()), raster.line(line).begin());
  }
}

}  // namespace atv::media
