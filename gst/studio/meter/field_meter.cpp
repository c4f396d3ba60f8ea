// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/field_meter.h"

#include <numeric>

#include "core/compressed/reference_line.h"
#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

constexpr double kNoiseBandMhz = 5;
constexpr double kRoundingPower = 1.0 / 12;
constexpr int kHumLines = 16;  // Averaged, which passes mains hum and little of the noise.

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

std::span<const std::uint16_t> luminance_part(const RasterFormat& format,
                                              std::span<const std::uint16_t> line) {
  if (format.signal != Signal::kCompressed) return picture_part(format, line);
  return line.subspan(line_layout_of(format).luma_column, kCarriedPixels);
}

}  // namespace

bool is_spare_line(const RasterFormat& format, int line) {
  const Scan& scan = *format.scan;
  if (format.signal == Signal::kCompressed && std::ranges::count(kReferenceLines, line) != 0)
    return false;
  const PulseRun pulses = scan.pulses(line);
  if (pulses.at_start != Pulse::kSync || pulses.at_half != Pulse::kNone) return false;
  return line < scan.first_picture_lines[0] ||
         (line >= scan.second_field_line && line < scan.first_picture_lines[1]);
}

FieldMeter::FieldMeter(const RasterFormat& format)
    : format_(format), rows_(format.width, 2), levels_(format.lines()) {
  const double cutoff = kNoiseBandMhz / format.samples_per_us();
  band_taps_ = float_taps(lowpass_kernel(cutoff, 2 * format.samples_per_us(), 5));

  line_noises_.reserve(format.lines());
}

FieldMeter::Noise FieldMeter::line_noise(std::span<const std::uint16_t> line) noexcept {
  const auto codes = picture_part(format_, line);
  const auto levels = rows_.row(0).first(codes.size());
  to_floats(codes, 1, -static_cast<float>(format_.levels().blanking), levels);

  // Tilt along the line is a distortion, not noise.
  const std::size_t half = codes.size() / 2;
  const double slope = (mean_level(codes.last(half)) - mean_level(codes.first(half))) /
                       static_cast<double>(codes.size() - half);
  for (std::size_t x = 0; x < levels.size(); ++x) levels[x] -= static_cast<float>(slope * x);

  const auto filtered = rows_.row(1).first(codes.size() - band_taps_.size());
  filter_row(levels.data(), band_taps_, 0, filtered);
  return {variance(levels), variance(filtered)};
}

void FieldMeter::add_noise(const MeteredFrame& frame) noexcept {
  line_noises_.clear();
  for (int line = 1; line <= format_.lines(); ++line) {
    if (!is_spare_line(format_, line)) continue;
    if (std::abs(levels_[line - 1] - frame.porches[line - 1]) >
        0.05 * format_.levels().white_codes())
      continue;
    line_noises_.push_back(line_noise(frame.raster.line(line)));
  }
  if (line_noises_.empty()) return;

  // Lines much noisier than the quiet ones carry something, and the very quietest may be padding.
  std::ranges::sort(line_noises_, {}, &Noise::whole);
  const double typical = line_noises_[line_noises_.size() / 4].whole;
  for (const Noise& noise : line_noises_) {
    if (noise.whole < typical / 4 || noise.whole > 4 * typical) continue;
    sums_.noise.whole += noise.whole;
    sums_.noise.in_band += noise.in_band;
    ++sums_.noise_lines;
  }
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
  if (sums_.noise_lines == 0) return;

  const auto ratio_db = [this](double power) {
    return 20 *
           std::log10(format_.levels().white_codes() / std::sqrt(std::max(power, kRoundingPower)));
  };
  readings.add(kSnr, ratio_db(sums_.noise.whole / sums_.noise_lines));
  readings.add(kSnr5Mhz,
               ratio_db(sums_.noise.in_band / sums_.noise_lines + sums_.hum_power / sums_.frames));
}

}  // namespace atv
