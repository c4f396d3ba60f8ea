// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/survey/parts.h"

#include <algorithm>

namespace atv {

bool PartLabel::is_same_part(const PartLabel& other) const {
  return kind == other.kind && tape_format == other.tape_format && speed == other.speed &&
         lines == other.lines;
}

std::string PartLabel::title() const {
  if (kind == "tape") return speed.empty() ? tape_format : tape_format + " " + speed;
  if (kind == "disc") return "LaserDisc";
  return kind == "y-c" ? "S-Video" : "Composite video";
}

bool PartFollower::starts_part(const PartLabel& frame) const {
  return frame.has_signal && part_ &&
         (gap_frames_ >= kLeastGapFrames || !frame.is_same_part(*part_));
}

bool PartFollower::follow(const PartLabel& frame) {
  const bool starts = starts_part(frame);
  gap_frames_ = frame.has_signal ? 0 : std::min(gap_frames_ + 1, kLeastGapFrames);
  if (frame.has_signal) part_ = frame;
  return starts;
}

}  // namespace atv
