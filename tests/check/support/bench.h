// SPDX-License-Identifier: LGPL-2.1-or-later
// The test bench: a waveform monitor and a vectorscope that share no code or table with the
// engines. A RasterFormat gives them only the geometry and the frame rate.
#pragma once

#include <complex>
#include <cstdint>
#include <string>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv::test {

// Times are in microseconds after a line's 0H, and levels in millivolts above nominal blanking.
class Monitor {
 public:
  // The raster must outlive the monitor.
  Monitor(const RasterFormat& format, const RasterImage& raster, std::int64_t frame_number = 0);

  double line_us() const { return line_us_; }

  // The band-limited waveform. Times outside the line reach into its neighbours.
  double mv_at(int line, double time_us) const;
  // The mean between two times, with any subcarrier weighed out.
  double level_mv(int line, double from_us, double to_us) const;
  // Where the waveform crosses a level, within 0.4 µs of a time; NaN if it does not.
  double crossing_us(int line, double near_us, double mv) const;
  // A tone's peak amplitude as sine + j cosine, with phase 0 at 0H of line 1 of frame 0.
  std::complex<double> tone_mv(int line, double from_us, double to_us,
                               double cycles_per_line) const;
  // The subcarrier of the raster's standard: U + jV.
  std::complex<double> chroma_mv(int line, double from_us, double to_us) const;

  // The pulses at 0H and at the half line: S sync, E equalising, B broad, - none.
  std::string pulses(int line) const;
  int lines_with_wrong_pulses() const;

 private:
  double sample_mv(int line, int column) const;
  double column_us(int column) const;
  double column_at(double time_us) const;

  ConstRasterView raster_;
  std::int64_t frame_number_;
  double line_us_;
};

inline constexpr double kMvPerIre = 1000.0 / 140;

// The time of a BT.601 pixel, and the line of a picture row.
double pixel_us(const RasterFormat& format, double x);
int line_of_row(const RasterFormat& format, int row);

double degrees(std::complex<double> vector);
double decibels(double amplitude_ratio);

// The largest difference between two rasters, in codes.
int worst_difference(const RasterImage& first, const RasterImage& second);

}  // namespace atv::test
