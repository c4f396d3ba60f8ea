// SPDX-License-Identifier: LGPL-2.1-or-later
// A part is a stretch of a capture with one kind, standard, tape format and speed. A gap belongs
// to the part before it.
#pragma once

#include <optional>
#include <string>

namespace atv {

// What a decoder says of one frame.
struct PartLabel {
  std::string kind;                // "composite", "y-c", "tape" or "disc".
  std::string tape_format, speed;  // Such as "S-VHS" and "LP". Empty unless it is tape.
  int lines = 0;
  bool has_signal = false;
  bool speed_is_in_doubt = false;

  bool is_same_part(const PartLabel& other) const;
  // Such as "S-VHS LP".
  std::string title() const;
};

class PartFollower {
 public:
  // A shorter loss of signal is damage within one recording.
  static constexpr int kLeastGapFrames = 10;

  // Whether the next frame would begin another part. The first part does not count.
  bool starts_part(const PartLabel& frame) const;
  // The same, and moves on to that frame.
  bool follow(const PartLabel& frame);
  // Empty before the first frame with a signal.
  const std::optional<PartLabel>& part() const { return part_; }

 private:
  std::optional<PartLabel> part_;
  int gap_frames_ = 0;
};

}  // namespace atv
