// SPDX-License-Identifier: LGPL-2.1-or-later
// A chapter starts wherever the time code jumps, the shape or a disc's chapter changes, or a
// capture's next part begins.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/standards/standard.h"
#include "core/survey/parts.h"

namespace atv::archive {

struct Chapter {
  std::int64_t start_ns, end_ns;
  std::string title;
};

struct TimeCodeStamp {
  std::string text;
  std::int64_t frames, frames_a_day;  // The first is counted from midnight.
};

// What a frame says of itself.
struct FrameLabels {
  std::optional<TimeCodeStamp> time_code;
  std::optional<int> disc_chapter;
  std::optional<PartLabel> part;
  bool is_wide = false;
};

class ChapterList {
 public:
  static constexpr std::size_t kMostChapters = 10'000;

  // For every frame.
  void follow(const FrameLabels& labels);
  // Whether a frame would show that a chapter other than the first has begun.
  bool would_change(const FrameLabels& labels) const;
  // A chapter that upstream names.
  void add(std::int64_t frame, const std::string& title);

  // Of the first frame. Empty if it has none.
  const std::string& first_time_code() const { return first_time_code_; }
  // Empty if nothing ever changed or was named.
  std::vector<Chapter> chapters(Rational frame_rate) const;
  bool has_overflowed() const { return has_overflowed_; }

 private:
  struct Run {
    std::int64_t first_frame, offset;  // The offset is the time code less the frame's number.
    std::string first_time_code;
  };

  void follow_time_code(const TimeCodeStamp& stamp);

  std::int64_t frames_ = 0;
  std::map<std::int64_t, std::vector<std::string>> titles_;
  bool has_overflowed_ = false;

  std::string first_time_code_;
  std::optional<std::int64_t> offset_;
  std::optional<Run> unconfirmed_;
  bool time_code_has_jumped_ = false;
  std::optional<int> disc_chapter_;
  PartFollower parts_;
  std::string first_part_;
  bool part_has_changed_ = false;
  bool starts_wide_ = false, is_wide_ = false, shape_has_changed_ = false;
};

}  // namespace atv::archive
