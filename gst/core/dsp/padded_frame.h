// SPDX-License-Identifier: LGPL-2.1-or-later
// A raster as part of one endless signal, for filters that run across lines and frames.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/dsp/row_kernels.h"
#include "core/standards/standard.h"

namespace atv {

// Before the frame lies the end of the one before. After it would lie the next one's first sync
// pulse; this frame's own stands in for that, so that no frame has to be held back.
class PaddedFrame {
 public:
  PaddedFrame(const RasterFormat& format, int margin)
      : margin_(margin), samples_(format.width * format.lines() + 2 * margin) {}

  // Stores gain * code + offset.
  void load(ConstRasterView raster, float gain, float offset) noexcept {
    const auto frame = std::span(samples_).subspan(margin_, raster.width * raster.height);
    if (has_history_) std::ranges::copy(frame.last(margin_), samples_.begin());
    for (int y = 0; y < raster.height; ++y) {
      to_floats(raster.row(y), gain, offset, frame.subspan(y * raster.width));
    }
    if (!has_history_) std::ranges::copy(frame.last(margin_), samples_.begin());
    std::ranges::copy(frame.first(margin_), samples_.end() - margin_);
    has_history_ = true;
  }

  // The next frame's own end will stand in for what came before it.
  void forget() noexcept { has_history_ = false; }

  // Column 0 of line 1, with `margin` samples before it and after the frame.
  const float* data() const { return &samples_[margin_]; }

 private:
  int margin_;
  std::vector<float> samples_;
  bool has_history_ = false;
};

}  // namespace atv
