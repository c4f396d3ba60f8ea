// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/bench.h"

#include <cmath>
#include <map>
#include <numbers>

namespace atv::test {
namespace {

using std::numbers::pi;

double hann(double position) { return std::pow(std::sin(pi * position), 2); }

std::string standard_pulses(int lines, int line) {
  // Each entry holds from its line until the next entry.
  static const std::map<int, const char*> k525{{1, "EE"},   {4, "BB"},   {7, "EE"},   {10, "S-"},
                                               {263, "SE"}, {264, "EE"}, {266, "EB"}, {267, "BB"},
                                               {269, "BE"}, {270, "EE"}, {272, "E-"}, {273, "S-"}};
  static const std::map<int, const char*> k625{{1, "BB"},   {3, "BE"},   {4, "EE"},   {6, "S-"},
                                               {311, "EE"}, {313, "EB"}, {314, "BB"}, {316, "EE"},
                                               {318, "E-"}, {319, "S-"}, {623, "SE"}, {624, "EE"}};
  return std::prev((lines == 525 ? k525 : k625).upper_bound(line))->second;
}

double first_column_samples(ConstRasterView raster) {
  return raster.width == 910 && raster.height == 525 ? 57.0 / 90 : 0.0;
}

}  // namespace

Monitor::Monitor(const RasterFormat& format, const RasterImage& raster, std::int64_t frame_number)
    : raster_(raster.view()),
      frame_number_(frame_number),
      line_us_(1e6 / format.frame_rate.value() / raster_.height) {}

double Monitor::sample_mv(int line, int column) const {
  const int index =
      std::clamp((line - 1) * raster_.width + column, 0, raster_.width * raster_.height - 1);
  const double code = raster_.row(index / raster_.width)[index % raster_.width];
  // SMPTE 244M and EBU Tech 3280, in 10-bit codes.
  return raster_.height == 525 ? (code / 64 - 240) * 100 / 560 * kMvPerIre
                               : (code / 64 - 256) * 700 / 588;
}

double Monitor::column_us(int column) const {
  return (column + first_column_samples(raster_)) * line_us_ / raster_.width;
}

double Monitor::column_at(double time_us) const {
  return time_us / line_us_ * raster_.width - first_column_samples(raster_);
}

double Monitor::mv_at(int line, double time_us) const {
  constexpr int kReach = 10;
  const double position = column_at(time_us);
  const int before = static_cast<int>(std::floor(position));
  double sum = 0;
  double weights = 0;
  for (int column = before - kReach + 1; column <= before + kReach; ++column) {
    const double x = position - column;
    const double weight = (x == 0 ? 1 : std::sin(pi * x) / (pi * x)) * hann(0.5 + x / (2 * kReach));
    sum += weight * sample_mv(line, column);
    weights += weight;
  }
  return sum / weights;
}

std::complex<double> Monitor::tone_mv(int line, double from_us, double to_us,
                                      double cycles_per_line) const {
  // 2500 frames hold whole cycles of every subcarrier; the remainder keeps the phase exact.
  const auto lines_before = static_cast<double>(frame_number_ % 2500 * raster_.height + line - 1);
  const double mean = cycles_per_line > 0 ? level_mv(line, from_us, to_us) : 0;
  std::complex<double> sum;
  double weights = 0;
  for (int column = std::ceil(column_at(from_us)); column_us(column) <= to_us; ++column) {
    const double weight = hann((column_us(column) - from_us) / (to_us - from_us));
    const double angle = 2 * pi * cycles_per_line * (lines_before + column_us(column) / line_us_);
    sum +=
        weight * (sample_mv(line, column) - mean) * std::complex(std::sin(angle), std::cos(angle));
    weights += weight;
  }
  return sum * 2.0 / weights;
}

double Monitor::level_mv(int line, double from_us, double to_us) const {
  return tone_mv(line, from_us, to_us, 0).imag() / 2;
}

std::complex<double> Monitor::chroma_mv(int line, double from_us, double to_us) const {
  const double cycles_per_line =
      raster_.width == 910 ? 227.5
                           : raster_.width / 4.0 + (raster_.height == 625 ? 1.0 / 625 : 0.0);
  return tone_mv(line, from_us, to_us, cycles_per_line);
}

double Monitor::crossing_us(int line, double near_us, double mv) const {
  constexpr double kStepUs = 0.004;
  double before = mv_at(line, near_us - 0.4) - mv;
  for (int step = -99; step <= 100; ++step) {
    const double after = mv_at(line, near_us + step * kStepUs) - mv;
    if ((before < 0) != (after < 0)) return near_us + (step - after / (after - before)) * kStepUs;
    before = after;
  }
  return NAN;
}

std::string Monitor::pulses(int line) const {
  std::string found;
  for (const double start_us : {0.0, line_us_ / 2}) {
    int length = 0;
    for (const double time_us : {1.2, 3.5, 15.0}) {
      if (level_mv(line, start_us + time_us - 0.3, start_us + time_us + 0.3) > -145) break;
      ++length;
    }
    found += "-ESB"[length];
  }
  return found;
}

int Monitor::lines_with_wrong_pulses() const {
  int wrong = 0;
  for (int line = 1; line <= raster_.height; ++line) {
    wrong += pulses(line) != standard_pulses(raster_.height, line);
  }
  return wrong;
}

double pixel_us(const RasterFormat& format, double x) {
  return ((format.lines() == 525 ? 122 : 132) + x) / 13.5;
}

int line_of_row(const RasterFormat& format, int row) {
  return row / 2 + (row % 2 == 0 ? 23 : format.lines() == 525 ? 286 : 336);
}

double degrees(std::complex<double> vector) { return std::arg(vector) * 180 / pi; }

double decibels(double amplitude_ratio) { return 20 * std::log10(amplitude_ratio); }

int worst_difference(const RasterImage& first, const RasterImage& second) {
  int worst = 0;
  for (int y = 0; y < first.view().height; ++y) {
    const auto ones = first.view().row(y);
    const auto others = second.view().row(y);
    for (std::size_t x = 0; x < ones.size(); ++x)
      worst = std::max(worst, std::abs(ones[x] - others[x]));
  }
  return worst;
}

}  // namespace atv::test
