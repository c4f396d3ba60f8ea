// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns a tape's colour-under back into chrominance on a standard subcarrier.
#pragma once

#include <cstdint>

#include "core/dsp/filter_bank.h"
#include "core/dsp/resampler.h"
#include "core/lock/locked_frame.h"
#include "core/standards/sync.h"
#include "media/frontend/deck.h"
#include "media/tape/colour_smoother.h"

namespace atv::media {

// Nothing is carried from frame to frame, so a frame comes out the same wherever reading began.
class ColourRestorer {
 public:
  // The band comes at `rate_hz`, with `shift_hz` moved to 0.
  ColourRestorer(const RfFormat& rf_format, TapeSpeed speed, double rate_hz, double shift_hz);

  void append(ConstIqView band);

  // `rows` count samples of `video_rate_hz` from the band's start. The chrominance is added to a
  // composite raster, and written to a Y/C one. `frame` sets the subcarrier's phase.
  ColourReport restore(std::span<const RowPlace> rows, double video_rate_hz,
                       std::span<const Spoilt> dropouts, bool reduce_noise, std::int64_t frame,
                       RasterView raster);

 private:
  // The rows that one head played without a break.
  struct Pass {
    int first, end, head;
    double gain = 0;
  };

  IqView row(int y) { return cells_.view().subspan(y * width_, width_); }
  int cell_at(double us) const;
  double time_us(double cell) const;
  int colour_lines() const { return format_.colour->alternates ? 2 : 1; }
  void read_row(int y, const RowPlace& place, double video_rate_hz);
  bool find_passes();
  Complex smoothed_burst(const Pass& pass, int y, int reach, bool with_own) const;
  int find_v_sign(const Pass& pass) const;
  void lock_to_bursts(const Pass& pass, int& v_sign);
  void conceal(std::span<const Spoilt> dropouts);
  double measure_bursts(Pass& pass);
  void set_delay(double delay_us);
  double strongest_colour() const;
  void write_row(int y, double gain, const LineCarrier& carrier, RasterView raster);

  const RfFormat& rf_format_;
  RasterFormat format_;
  double burst_emphasis_;
  double rate_hz_, shift_hz_;
  Resampler reader_;
  BurstWriter burst_writer_;
  int width_;  // In cells.
  int first_burst_cell_, end_burst_cell_;
  ColourSmoother smoother_;

  IqBuffer held_;
  std::int64_t dropped_ = 0;  // Samples before those held.

  // Of the frame in hand.
  IqBuffer cells_, smoothed_row_;
  std::vector<Complex> bursts_;  // 0 where a row has none.
  std::array<Pass, 3> passes_{};
  IqBuffer taps_;  // From cells to samples, starting at this cell for column 0.
  int first_cell_ = 0;
  std::vector<float> gate_, samples_;
  std::vector<std::uint16_t> burst_line_;
};

}  // namespace atv::media
