// SPDX-License-Identifier: LGPL-2.1-or-later
// Brings a raster's chrominance down under the video carrier, with the format's pilots.
#pragma once

#include "core/dsp/iq.h"
#include "core/dsp/padded_frame.h"
#include "core/dsp/resampler.h"
#include "media/formats/shaping.h"
#include "media/tape/wear.h"

namespace atv::media {

class ColourRecorder {
 public:
  ColourRecorder(const RfFormat& rf_format, TapeSpeed speed);

  const RfFormat& rf_format() const { return rf_format_; }
  // Levels are in units of sync to white. `under` and `video` start a line before the frame, and
  // end a line after it. Only the colour's beat is added to `video`.
  void record(const PaddedFrame& chrominance, const Wear& wear, std::span<float> under,
              std::span<float> video);
  void reset() noexcept { frames_ = 0, under_cycles_ = subcarrier_cycles_ = 0; }

 private:
  void mix(double cycles_per_line, IqView line) const;
  void divide(IqView line);
  void filter_cells(const VideoFilter& filter);
  void add_tracking_pilot(int track, int row, std::span<float> under);

  const RfFormat& rf_format_;
  RasterFormat raster_;
  double burst_gain_;
  double subcarrier_cycles_per_line_;  // Of the middle of the band.
  LongFilter in_phase_, quadrature_;
  // For the divider, which works at a fraction of the raster's rate.
  VideoFilter unbell_, tape_bell_;
  Resampler interpolator_;

  std::int64_t frames_ = 0;
  double under_cycles_ = 0, subcarrier_cycles_ = 0;  // At the start of the next row.
  IqBuffer rows_, line_, cells_, filtered_;
};

}  // namespace atv::media
