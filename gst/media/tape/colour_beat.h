// SPDX-License-Identifier: LGPL-2.1-or-later
// Cancels the pattern that a tape's colour leaves in its luminance. Tape is not linear, so the
// colour-under beats with the video carrier, at its own frequency or at twice that.
#pragma once

#include "media/tape/colour_cells.h"

namespace atv::media {

// It subtracts a signal that is made from the colour alone, so the luminance keeps its detail.
class ColourBeat {
 public:
  // `harmonic` is 1 or 2.
  ColourBeat(const RfFormat& rf_format, int harmonic, const ColourCells& cells);

  // Fits the beat in one field, from cells as they were read. Returns the size that it had, rms,
  // as a share of blanking to white.
  double cancel(const ColourCells& cells, RasterView luminance, int field);

 private:
  // The beat is the real part of (at_black + slope * luminance) * source.
  struct Fit {
    Complex at_black, slope;
    double rms_codes = 0;
  };

  void make_source(const ColourCells& cells, int y, IqView out) const;
  float level_of(std::uint16_t code) const;
  Fit fit(const ColourCells& cells, ConstRasterView luminance, int first_row, int end_row);

  RasterFormat format_;
  int harmonic_;
  double cycles_per_line_;
  CellWriter writer_;
  IqBuffer window_;  // With the beat's frequency, to pick it out of the luminance.
  IqBuffer source_, source_above_;
};

}  // namespace atv::media
