// SPDX-License-Identifier: LGPL-2.1-or-later
// Draws the services on a raster.
#pragma once

#include "core/dsp/line_filter.h"
#include "vbi/line_code.h"

namespace atv::vbi {

// Lines of a field; 0 for the usual one.
struct LineChoice {
  int caption_line = 0;
  int timecode_line = 0, timecode_repeat_line = 0;
  int teletext_first_line = 7, teletext_last_line = 22;
};

// One thread at a time.
class Writer {
 public:
  // Throws InvalidArgument if the lines do not suit the raster.
  Writer(const RasterFormat& format, const LineChoice& lines);

  // The lines of a field that these data leave for teletext.
  std::vector<int> teletext_lines(const FieldData& field) const;
  // On a composite or Y/C raster. Each line's earlier content is replaced.
  void write(const Fields& fields, std::span<const PlacedPacket> packets, RasterView raster);

 private:
  void draw(const LineCode& code, const Bits& bits);
  void draw(const Packet& packet);
  void put(RasterView raster, int field, int line, double blanking_codes, double end_us) const;

  RasterFormat format_;
  LineChoice lines_;
  LineCode caption_, vitc_, aspect_;
  LineFilter pulse_shaper_;
  FloatRows teletext_bits_, drawn_;  // White is 1.
};

}  // namespace atv::vbi
