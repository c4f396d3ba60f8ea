// SPDX-License-Identifier: LGPL-2.1-or-later
// Everything in a waveform but the picture: sync pulses, blanking, subcarrier phase and burst.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

// The depth of sync, 0 to 1, at a time after the 0H of a line with these pulses. The leading edge
// of the next line's pulse is included.
double sync_depth(const RasterFormat& format, Pulse at_start, Pulse at_half, double time_us);

// How much of the picture line blanking lets through, 0 to 1, at a time after 0H of a picture row.
double picture_gate(const RasterFormat& format, int row, double time_us);

// The burst's envelope, 0 to 1, at a time after 0H.
double burst_gate(const RasterFormat& format, double time_us);

// Chrominance is U sin(a) + v_sign V cos(a), where a = phase + subcarrier_angle(column).
struct LineCarrier {
  double phase;  // Radians at 0H.
  int v_sign;
  bool has_burst;
};

// Frame 0 starts with field 1, at phase 0 and with V positive. Exact for any frame number.
LineCarrier line_carrier(const RasterFormat& format, std::int64_t frame, int line);

// Radians from 0H to a column.
double subcarrier_angle(const RasterFormat& format, double column);

// Ready-made lines of syncs on blanking level.
class SyncLines {
 public:
  explicit SyncLines(const RasterFormat& format);

  std::span<const std::uint16_t> line(int number) const {
    return shapes_[shape_of_line_[number - 1]];
  }

 private:
  std::vector<std::vector<std::uint16_t>> shapes_;
  std::vector<std::uint8_t> shape_of_line_;
};

// Writes the burst of a format that has colour.
class BurstWriter {
 public:
  explicit BurstWriter(const RasterFormat& format);

  // The cosine and the sine of a burst's phase at 0H, in 1/32767. Both are 0 for no burst.
  using Phasor = std::array<std::int16_t, 2>;
  Phasor phasor_of(const LineCarrier& carrier) const noexcept;

  // Overwrites the burst's columns, unless this line has none.
  void write(Phasor phasor, std::span<std::uint16_t> line) const noexcept;
  void write(const LineCarrier& carrier, std::span<std::uint16_t> line) const noexcept {
    write(phasor_of(carrier), line);
  }

 private:
  int blanking_;
  double burst_radians_;
  int first_column_;
  // The envelope, in quarters of a code, times the sine and the cosine of each column's angle.
  std::vector<std::int16_t> sines_, cosines_;
};

}  // namespace atv
