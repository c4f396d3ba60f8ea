// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/testsrc/wedge.h"

#include <numbers>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

using std::numbers::pi;

// Places are in picture heights from the middle of the picture.
constexpr double kUprightX = -0.36;
constexpr double kUprightTop = -0.4;
constexpr double kUprightLength = 0.8;
constexpr double kLyingLeft = 0.0;
constexpr double kLyingLength = 0.56;
constexpr double kMarkDistance = 0.13;  // From a wedge's axis.
constexpr double kMarkLength = 0.03;
constexpr double kDot = 1 / 120.0;  // Of the marks and their figures.

constexpr int kCoarsestLines = 200;
constexpr double kHalfCycles = 10;  // On each side of an axis.
constexpr double kMarkRiseUs = 0.2;

// Three dots by five, a row to each octal digit.
constexpr std::array kFigures{075557, 026227, 071747, 071717, 055711,
                              074717, 074757, 071111, 075757, 075717};

double time_at(const RasterFormat& format, double x) {
  return format.scan->pixel_us((kPictureWidth - 1) / 2.0) + x * kPictureHeightUs;
}

// From -1 to 1, at a distance from the axis of a wedge that has this many lines there.
double wedge_wave(double lines, double distance) {
  const double cycles = std::abs(distance) * lines / 2;
  return std::cos(2 * pi * cycles) * edge(kHalfCycles - cycles, 0.5);
}

// What of a white rectangle falls on the row at height y.
struct Pen {
  const RasterFormat& format;
  TestLine& line;
  double y, level;

  void box(double left, double top, double width, double height) const {
    if (y < top || y >= top + height) return;
    line.add_level(time_at(format, left), time_at(format, left + width), level, kMarkRiseUs);
  }

  void figure(int digit, double left, double top) const {
    for (int dot = 0; dot < 15; ++dot) {
      const int row = dot / 3;
      if ((kFigures[digit] >> (14 - dot) & 1) != 0) {
        box(left + dot % 3 * kDot, top + row * kDot, kDot, kDot);
      }
    }
  }
};

}  // namespace

TestLine wedge_line(const RasterFormat& format, int row, double black) {
  const int rows = format.scan->picture_rows;
  const double y = (row + 0.5) / rows - 0.5;
  const double swing = (1 - black) / 2;
  // Each wedge stops before the raster would alias it.
  const int finest_across =
      std::min(900, static_cast<int>(0.95 * format.samples_per_us() * kPictureHeightUs / 50) * 50);
  const int finest_down = rows / 50 * 50;
  const double across_per_height = (finest_across - kCoarsestLines) / kUprightLength;
  const double down_per_height = (finest_down - kCoarsestLines) / kLyingLength;

  TestLine line(format);
  line.add_curve([&](double us) {
    const double x = (us - time_at(format, 0)) / kPictureHeightUs;
    double wave = gate(x, kLyingLeft, kLyingLeft + kLyingLength, kMarkRiseUs / kPictureHeightUs);
    if (wave > 0) wave *= wedge_wave(kCoarsestLines + (x - kLyingLeft) * down_per_height, y);
    if (std::abs(x - kUprightX) < kMarkDistance && std::abs(y) < kUprightLength / 2) {
      wave = wedge_wave(kCoarsestLines + (y - kUprightTop) * across_per_height, x - kUprightX);
    }
    return black + swing * (1 + wave);
  });

  const Pen pen{format, line, y, swing};
  for (int lines = kCoarsestLines; lines <= std::max(finest_across, finest_down); lines += 50) {
    const bool numbered = lines % 100 == 0;
    const double length = numbered ? kMarkLength : kMarkLength / 2;
    if (lines <= finest_across) {
      const double top = kUprightTop + (lines - kCoarsestLines) / across_per_height - kDot / 2;
      pen.box(kUprightX + kMarkDistance, top, length, kDot);
      if (numbered) pen.figure(lines / 100, kUprightX + kMarkDistance + 0.05, top - 2 * kDot);
    }
    if (lines <= finest_down) {
      const double left = kLyingLeft + (lines - kCoarsestLines) / down_per_height - kDot / 2;
      pen.box(left, kMarkDistance, kDot, length);
      if (numbered) pen.figure(lines / 100, left - kDot, kMarkDistance + 0.05);
    }
  }
  return line;
}

}  // namespace atv
