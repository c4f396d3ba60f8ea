// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells compressed components from the other signals of 625 lines, and finds their ratio.
#pragma once

#include <optional>

#include "core/compressed/reference_line.h"
#include "core/lock/line_tracker.h"

namespace atv {

// The reference lines show the signal, and most mark its ratio. Without a mark, the picture shows
// where the colour difference ends. Frames must come in order.
class CompressionMeter {
 public:
  // The lines that fill raster lines 1 and 314.
  using FieldStarts = std::array<std::int64_t, 2>;

  CompressionMeter(const Capture& capture, const LineTracker& lines)
      : capture_(capture), lines_(lines) {}

  // Only a frame that `is_framed` by its own vertical syncs can show that the signal has ended.
  void follow(const FieldStarts& starts, bool is_framed) noexcept;
  void forget() noexcept { ratio_.reset(); }
  // Null for any other signal.
  const RasterFormat* format() const { return ratio_ ? &kLineLayouts[*ratio_].format : nullptr; }

 private:
  // For each of kLineLayouts.
  using Scores = std::array<double, kLineLayouts.size()>;

  // Of one stretch of some lines, in units of white: their mean, and half of what the odd ones
  // have more than the even ones.
  struct Stretch {
    double mean, alternation;
  };

  struct PictureEvidence {
    Scores steps{};             // The share of the picture that has a step at each boundary.
    Scores colour{};            // From -2 to 2: how far what lies before it looks like colour.
    double leading_colour = 0;  // The share of the picture whose lines start with colour.
  };

  double level(const TrackedLine& line, double from_us, double to_us) const noexcept;
  std::optional<ReferenceReading> read_reference(const TrackedLine& line) const noexcept;
  Stretch stretch(std::int64_t first_line, double from_us, double to_us) const noexcept;
  PictureEvidence survey_picture(const FieldStarts& starts) const noexcept;
  void choose_ratio(const Scores& scores, double margin) noexcept;

  const Capture& capture_;
  const LineTracker& lines_;
  std::optional<int> ratio_;
  Scores marks_{}, picture_scores_{};  // Running means over the latest frames.
  int frames_without_reference_ = 0;
};

}  // namespace atv
