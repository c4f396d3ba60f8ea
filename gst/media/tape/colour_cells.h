// SPDX-License-Identifier: LGPL-2.1-or-later
// A frame's colour-under as rows of complex cells, one for every eight columns of the raster, and
// the way back from cells to columns.
#pragma once

#include <cstdint>

#include "core/dsp/resampler.h"
#include "media/frontend/deck.h"
#include "media/frontend/kernels.h"

namespace atv::media {

class ColourCells {
 public:
  static constexpr int kMargin = 8;  // At each end of a row.

  // The band comes at `rate_hz`, with `shift_hz` moved to 0.
  ColourCells(const RfFormat& rf_format, double rate_hz, double shift_hz);

  void append(ConstIqView band);
  // Mirrors the spectrum, and moves the nominal carrier to 0 Hz. `rows` count samples of
  // `video_rate_hz` from the band's start.
  void read(std::span<const RowPlace> rows, double video_rate_hz, WorkerPool& pool);

  int width() const { return width_; }
  double rate_hz() const { return format_.sample_rate_hz() / kCellColumns; }
  IqView all() { return cells_.view(); }
  IqView row(int y) { return all().subspan(y * width_, width_); }
  ConstIqView row(int y) const { return cells_.view().subspan(y * width_, width_); }
  int cell_at(double us) const;
  double time_us(double cell) const { return format_.time_us((cell - kMargin) * kCellColumns); }
  // The first cell that a dropout spoils, and the one after the last.
  static std::pair<int, int> cells_of(const Spoilt& dropout);

 private:
  void read_row(int y, const RowPlace& place, double video_rate_hz);

  RasterFormat format_;
  double cycles_per_line_;
  double band_rate_hz_, shift_hz_;
  Resampler reader_;
  int width_;
  IqBuffer held_;
  std::int64_t dropped_ = 0;  // Samples before those held.
  IqBuffer cells_;
};

// cells[n] *= gain.
void scale(IqView cells, Complex gain) noexcept;

// Raises rows of cells to a carrier. Each cell must have the carrier's phase at its own column, and
// the signal there is its imaginary part.
class CellWriter {
 public:
  // `gate` gives how much passes at each time after 0H.
  CellWriter(const RasterFormat& format, double cycles_per_column,
             const std::function<double(double us)>& gate);

  // The cells are read this much later than their columns.
  void set_delay(double delay_us);
  // The row's codes with the signal added. The result lasts until the next call.
  std::span<float> added_to(std::span<const std::uint16_t> row, ConstIqView cells) noexcept;

 private:
  double cycles_per_column_, cells_per_us_;
  IqBuffer taps_;  // From cells to samples, starting at this cell for column 0.
  int first_cell_ = 0;
  std::vector<float> gate_, samples_;
};

}  // namespace atv::media
