// SPDX-License-Identifier: LGPL-2.1-or-later
// One line of a test signal, drawn from continuous shapes. Levels run from 0 at blanking to 1 at
// white, and times are in microseconds after 0H.
#pragma once

#include <array>
#include <complex>
#include <functional>
#include <vector>

#include "core/standards/sync.h"

namespace atv {

// The subcarrier, or on a monochrome raster a tone that stands in for it and restarts at each 0H.
double test_tone_mhz(const RasterFormat& format);

// The half-amplitude durations of the 2T pulse and of the modulated pulse (ITU-T J.63).
double two_t_us(const RasterFormat& format);
double modulated_pulse_us(const RasterFormat& format);

struct Packet {
  double start_us, end_us, mhz;
};

using Multiburst = std::array<Packet, 6>;

// The packets of ITU-T J.63.
Multiburst standard_multiburst(const RasterFormat& format);
// The same places, with frequencies up to 10 MHz, for a raster that can carry them.
Multiburst wide_multiburst(const RasterFormat& format);
bool carries_ten_mhz(const RasterFormat& format);

// Every shape adds to what is there. Chrominance is U + jV, as a peak amplitude.
class TestLine {
 public:
  explicit TestLine(const RasterFormat& format);

  // Edges are integrated sine-squared, with a 10 to 90 % time of `rise_us`.
  void add_level(double from_us, double to_us, double level, double rise_us);
  void add_chroma(double from_us, double to_us, std::complex<double> chroma, double rise_us);
  void add_pulse(double centre_us, double duration_us, double level,
                 std::complex<double> chroma = {});
  // As many whole cycles as fit.
  void add_packet(const Packet& packet, double amplitude);
  void add_curve(const std::function<double(double time_us)>& level);

  // Applies the line blanking of a picture row.
  void blank(int row);

  // Adds the signal to a line of syncs.
  void write(const LineCarrier& carrier, std::span<std::uint16_t> line) const noexcept;

 private:
  void add_shape(double from_us, double to_us, double level, std::complex<double> chroma,
                 const std::function<double(double time_us)>& shape);

  RasterFormat format_;
  std::vector<double> luma_;
  std::vector<std::complex<double>> chroma_;
  std::vector<std::complex<double>> tone_;
};

}  // namespace atv
