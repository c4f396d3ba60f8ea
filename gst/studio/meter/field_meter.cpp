// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/field_meter.h"

#include <numeric>

#include "core/compressed/reference_line.h"
#include "core/dsp/kernels.h"

namespace atv {
namespace {

constexpr int kHumLines = 16;  // Averaged, which passes mains hum and little of the noise.

std::span<const std::uint16_t> luminance_part(const RasterFormat& format,
                                              std::span<const std::uint16_t> line) {
  if (format.signal != Signal::kCompressed) return picture_part(format, line);
  return line.subspan(line_layout_of(format).luma_column, kCarriedPixels);
}

}  // namespace

FieldMeter::FieldMeter(const RasterFormat& format)
    : format_(format), noise_(format), levels_(format.lines()) {}

void FieldMeter::add_noise(const MeteredFrame& frame) noexcept {
  for (int line = 1; line <= format_.lines(); ++line) {
    if (is_spare_line(format_, line))
      noise_.add_line(frame.raster.line(line), levels_[line - 1] - frame.porches[line - 1]);
  }
  noise_.end_frame(sums_.noise);
}

void FieldMeter::add_hum(const MeteredFrame& frame) noexcept {
  const Scan& scan = *format_.scan;
  std::array<float, 625 / kHumLines> blocks{};
  int count = 0;
  for (const int first : scan.first_picture_lines) {
    for (int row = 0; row + kHumLines <= scan.picture_rows / 2; row += kHumLines) {
      const auto porches = frame.porches.subspan(first - 1 + row, kHumLines);
      blocks[count++] = static_cast<float>(std::reduce(porches.begin(), porches.end()) / kHumLines);
    }
  }
  const auto levels = std::span(blocks).first(count);
  sums_.blanking += std::reduce(levels.begin(), levels.end(), 0.0) / count;
  sums_.hum_power += variance(levels);
  sums_.hum_span += std::ranges::max(levels) - std::ranges::min(levels);
}

// A square wave is one run of equally bright lines, about half a field long, among dark ones.
void FieldMeter::add_tilt(const MeteredFrame& frame, int first_line) noexcept {
  constexpr int kSettleLines = 4;  // ITU-R BT.1439 leaves out 250 µs at each end.
  const auto height = [&](int line) {
    return (levels_[line - 1] - frame.porches[line - 1]) / format_.levels().white_codes();
  };
  int first = 0;
  int count = 0;
  for (int line = first_line + 1; line < first_line + format_.scan->picture_rows / 2 - 1; ++line) {
    if (height(line) < 0.15) continue;
    if (count == 0) first = line;
    if (line != first + count++ || height(line) < 0.5 ||
        std::abs(height(line) - height(first)) > 0.06) {
      return;
    }
  }
  if (std::abs(count - format_.lines() / 4) > format_.lines() / 20) return;

  // Not clamped: a coupling capacitor moves porch and picture together.
  LineFit top;
  for (int n = kSettleLines; n < count - kSettleLines; ++n) top.add(n, levels_[first + n - 1]);
  sums_.tilt += top.slope() * count / (height(first + count / 2) * format_.levels().white_codes());
  ++sums_.square_waves;
}

void FieldMeter::add(const MeteredFrame& frame) noexcept {
  const Scan& scan = *format_.scan;
  for (int line = 1; line <= format_.lines(); ++line) {
    levels_[line - 1] = mean_level(luminance_part(format_, frame.raster.line(line)));
  }
  for (int row = 0; row < scan.picture_rows; ++row) {
    const int index = scan.line_of_row(row) - 1;
    sums_.picture += (levels_[index] - frame.porches[index]) / scan.picture_rows;
  }
  add_noise(frame);
  add_hum(frame);
  for (const int first_line : scan.first_picture_lines) add_tilt(frame, first_line);
  ++sums_.frames;
}

void FieldMeter::read(Readings& readings) const {
  const Levels& levels = format_.levels();
  readings.add(kBlankingLevel,
               (sums_.blanking / sums_.frames - levels.blanking) / levels.codes_per_mv());
  readings.add(kAveragePictureLevel,
               100 * sums_.picture / sums_.frames / format_.levels().white_codes());
  readings.add(kHum, sums_.hum_span / sums_.frames / levels.codes_per_mv());
  if (sums_.square_waves > 0) readings.add(kFieldTilt, 100 * sums_.tilt / sums_.square_waves);
  const auto [whole, below_5_mhz, lines] = sums_.noise;
  if (lines == 0) return;
  readings.add(kSnr, snr_db_of(format_, whole / lines));
  readings.add(kSnr5Mhz, snr_db_of(format_, below_5_mhz / lines + sums_.hum_power / sums_.frames));
}

}  // namespace atv
