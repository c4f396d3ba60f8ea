// SPDX-License-Identifier: LGPL-2.1-or-later
// When each of an encoder's pictures is on show, from timestamps that are seldom exact.
#pragma once

#include <gst/video/video.h>

#include <optional>

#include "core/standards/standard.h"

namespace atv {

// Containers round timestamps to 1 ms, so two of them may be this far from their true distance.
inline constexpr GstClockTimeDiff kRoundingMargin = 2 * GST_MSECOND;

// Running times.
struct Interval {
  GstClockTimeDiff start, end;
};

// Cheap to copy, for asking where a picture would go.
class PictureTimeline {
 public:
  // Takes the next picture. Of a variable rate, `info` has a numerator of 0.
  Interval place(const GstBuffer* picture, const GstVideoInfo& info, const GstSegment& segment,
                 Rational raster_rate);

 private:
  Interval without_rounding(Interval stated, GstClockTimeDiff field) const;
  bool follows_pull_down(Interval exact, GstClockTimeDiff field);

  struct Previous {
    Interval exact, shown;
  };

  std::optional<Previous> previous_;
  unsigned long_steps_ = 0;  // A bit for each recent picture that came three fields after the last.
  int pull_down_pictures_ = 0;  // How many more are taken to be film without further proof.
};

}  // namespace atv
