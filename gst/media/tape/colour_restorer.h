// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns a tape's colour-under back into NTSC or PAL chrominance on a standard subcarrier.
#pragma once

#include "core/standards/sync.h"
#include "media/tape/colour_smoother.h"
#include "media/tape/track_level.h"

namespace atv::media {

// Nothing is carried from frame to frame, so a frame comes out the same wherever reading began.
class ColourRestorer {
 public:
  // The cells and the level must outlive it.
  ColourRestorer(const RfFormat& rf_format, TapeSpeed speed, ColourCells& cells,
                 const TrackLevel& level);

  // From the cells that were read for this frame. The chrominance is added to what the raster has.
  ColourReport restore(const LockedRaster& frame, const PlayOptions& options);

 private:
  struct MeanBurst {
    double gain = 0;  // That gives it its nominal size.
    double delay_us = 0;
  };

  // What one thread needs to write a row.
  struct RowWriter {
    CellWriter cells;
    std::vector<std::uint16_t> burst_line;
  };

  void read_bursts(std::span<const Spoilt> dropouts);
  double lock_to_bursts(const HeadPasses& heads, const HeadPass& pass, double least_size);
  void conceal(std::span<const Spoilt> dropouts);
  MeanBurst measure_bursts() const;
  IqView smoothed_row(int y) {
    return smoothed_.view().subspan(y * cells_.width(), cells_.width());
  }
  double strongest_colour(ConstIqView cells) const;
  void write_row(int y, double gain, const LineCarrier& carrier, RasterView raster,
                 RowWriter& writer);
  void write_rows(const LockedRaster& frame, std::int64_t number, const MeanBurst& burst,
                  const PlayOptions& options, ColourReport& report);

  const RfFormat& rf_format_;
  RasterFormat format_;
  double burst_codes_;  // As recorded, peak.
  ColourCells& cells_;
  const TrackLevel& level_;
  int first_burst_cell_, end_burst_cell_;
  std::vector<ColourSmoother> smoothers_;  // For each field.
  std::vector<RowWriter> writers_;
  BurstWriter burst_writer_;

  // Of the frame in hand.
  IqBuffer smoothed_;
  std::vector<Complex> bursts_;  // 0 where a row has none.
};

}  // namespace atv::media
