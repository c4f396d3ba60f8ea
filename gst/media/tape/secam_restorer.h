// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns a tape's SECAM, mixed down or divided by four, back into the standard subcarrier.
#pragma once

#include "media/formats/shaping.h"
#include "media/tape/colour_cells.h"

namespace atv::media {

// Nothing is carried from frame to frame.
class SecamRestorer {
 public:
  // The cells must outlive it.
  SecamRestorer(const RfFormat& rf_format, ColourCells& cells);

  // From the cells that were read for this frame. The chrominance is added to what the raster has.
  ColourReport restore(const LockedRaster& frame, const PlayOptions& options);

 private:
  bool read_porches();
  void filter(const VideoFilter& by, ConstIqView in, IqView out);
  void centre_on_bell(int y);
  const VideoFilter& likeliest_tape_bell();
  void multiply(IqView row, const VideoFilter& tape_bell, float porch_size, SecamKind kind);
  void conceal(std::span<const Spoilt> dropouts);

  bool is_divided_;
  ColourCells& cells_;
  int start_cell_, first_porch_cell_, end_porch_cell_;
  std::vector<VideoFilter> tape_bells_;  // What undoes each that a recorder may have.
  VideoFilter bell_;
  double carrier_hz_;  // That the cells are about, once they are ready to be written.
  CellWriter writer_;

  // For each row: the porch's size, and how it turns from cell to cell, mirrored on odd rows.
  std::vector<Complex> sizes_, turns_;
  IqBuffer padded_, filtered_;
};

}  // namespace atv::media
