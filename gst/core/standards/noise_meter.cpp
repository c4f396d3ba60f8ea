// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/noise_meter.h"

#include <cmath>

#include "core/compressed/reference_line.h"
#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"

namespace atv {

std::span<const std::uint16_t> picture_part(const RasterFormat& format,
                                            std::span<const std::uint16_t> line) {
  const int first = format.first_column_from(kPictureFromUs);
  return line.subspan(first, format.first_column_from(kPictureToUs) - first);
}

bool is_spare_line(const RasterFormat& format, int line) {
  const Scan& scan = *format.scan;
  if (format.signal == Signal::kCompressed && std::ranges::count(kReferenceLines, line) != 0)
    return false;
  const PulseRun pulses = scan.pulses(line);
  if (pulses.at_start != Pulse::kSync || pulses.at_half != Pulse::kNone) return false;
  return line < scan.first_picture_lines[0] ||
         (line >= scan.second_field_line && line < scan.first_picture_lines[1]);
}

double variance(std::span<const float> values) {
  double sum = 0;
  double squares = 0;
  for (const double value : values) {
    sum += value;
    squares += value * value;
  }
  const auto count = static_cast<double>(values.size());
  return std::max(0.0, squares / count - sum * sum / count / count);
}

double snr_db_of(const RasterFormat& format, double power) {
  constexpr double kRoundingPower = 1.0 / 12;
  return 20 *
         std::log10(format.levels().white_codes() / std::sqrt(std::max(power, kRoundingPower)));
}

NoiseMeter::NoiseMeter(const RasterFormat& format) : format_(format), rows_(format.width, 2) {
  constexpr double kBandMhz = 5;
  band_taps_ = float_taps(
      lowpass_kernel(kBandMhz / format.samples_per_us(), 2 * format.samples_per_us(), 5));
  lines_.reserve(format.lines());
}

void NoiseMeter::add_line(std::span<const std::uint16_t> line, double height_codes) noexcept {
  const auto codes = picture_part(format_, line);
  if (std::abs(height_codes) > 0.05 * format_.levels().white_codes()) return;
  const auto levels = rows_.row(0).first(codes.size());
  to_floats(codes, 1, -static_cast<float>(format_.levels().blanking), levels);

  // Tilt along the line is a distortion, not noise.
  const std::size_t half = codes.size() / 2;
  const double slope = (mean_level(codes.last(half)) - mean_level(codes.first(half))) /
                       static_cast<double>(codes.size() - half);
  for (std::size_t x = 0; x < levels.size(); ++x) levels[x] -= static_cast<float>(slope * x);

  const auto filtered = rows_.row(1).first(codes.size() - band_taps_.size());
  filter_row(levels.data(), band_taps_, 0, filtered);
  lines_.push_back({variance(levels), variance(filtered)});
}

void NoiseMeter::end_frame(Powers& sums) noexcept {
  if (lines_.empty()) return;
  // Lines much noisier than the quiet ones carry something, and the very quietest may be padding.
  std::ranges::sort(lines_, {}, &Powers::whole);
  const double typical = lines_[lines_.size() / 4].whole;
  for (const Powers& line : lines_) {
    if (line.whole < typical / 4 || line.whole > 4 * typical) continue;
    sums.whole += line.whole;
    sums.below_5_mhz += line.below_5_mhz;
    ++sums.lines;
  }
  lines_.clear();
}

}  // namespace atv
