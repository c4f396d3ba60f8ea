// SPDX-License-Identifier: LGPL-2.1-or-later
// Rasters as one continuous stream of converter samples.
#pragma once

#include <cstdint>
#include <span>

#include "core/dsp/padded_frame.h"
#include "core/dsp/resampler.h"
#include "core/dsp/sample_format.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr int kMinPlayoutRateHz = 1'000'000;
inline constexpr int kMaxPlayoutRateHz = 200'000'000;

// With full scale at -1 and 1. When they are equal, the raster's codes span full scale.
struct OutputLevels {
  double sync = 0;
  double white = 0;
};

// The first sample lies on column 0 of the first frame, and nothing is held back.
class Playout {
 public:
  // Throws std::invalid_argument, with words for the user, if the rate is out of range.
  Playout(const RasterFormat& raster, const SampleFormat& samples, std::int64_t rate_hz);

  // How many samples fall in the next frame, and in any.
  std::int64_t next_count() const;
  std::int64_t most_count() const { return frame_ticks_ / sample_ticks_ + 1; }

  // Writes next_count() samples.
  void play(ConstRasterView raster, const OutputLevels& levels, std::byte* out) noexcept;
  void reset() noexcept;

 private:
  RasterFormat raster_;
  SampleFormat samples_;
  // Time is counted in ticks that divide both a frame and a sample, so that it cannot drift.
  std::int64_t frame_ticks_, sample_ticks_;
  std::int64_t next_tick_ = 0;  // Of the next sample, within the next frame.
  Resampler resampler_;
  PaddedFrame input_;
};

}  // namespace atv
