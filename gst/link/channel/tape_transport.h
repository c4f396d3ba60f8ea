// SPDX-License-Identifier: LGPL-2.1-or-later
// The timing errors of a tape or disc player: jitter, wow and a head switch.
#pragma once

#include <cstdint>
#include <optional>

#include "core/dsp/padded_frame.h"
#include "core/dsp/resampler.h"
#include "link/channel/impairments.h"

namespace atv {

class TapeTransport {
 public:
  explicit TapeTransport(const RasterFormat& format);

  // Depends only on the seed, the frame's number and the frame before. Allocates on first use.
  void process(RasterView raster, std::int64_t frame, const Impairments& impairments);
  void reset() noexcept;

 private:
  // How late the signal is at both ends of a half line, in samples.
  struct Delays {
    double at_start, at_end;
  };

  Delays delays(std::int64_t frame, int half_line, const Impairments& impairments) const noexcept;
  void keep_subcarrier(std::span<float> signal, int first_column, double delay,
                       double delay_per_sample) noexcept;

  RasterFormat format_;
  ChromaFilters chroma_;
  int reach_;  // Of those filters.
  std::optional<Resampler> resampler_;
  std::optional<PaddedFrame> input_;
  FloatRows work_;
};

}  // namespace atv
