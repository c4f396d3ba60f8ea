// SPDX-License-Identifier: LGPL-2.1-or-later
// Groups tracked lines into fields and frames.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/lock/line_tracker.h"
#include "core/standards/standard.h"

namespace atv {

struct FrameLines {
  // The lines that fill raster line 1 and Scan::second_field_line.
  std::array<std::int64_t, 2> field_starts;
  std::int64_t end;  // Where the next frame should start.
  std::array<bool, 2> has_vertical_sync;
  bool interlaced;
  // For a capture with no whole frame: the lines that there are.
  struct Part {
    std::int64_t first, end;
  };
  std::optional<Part> part;
};

class Framer {
 public:
  // Lines that must have been tracked past a frame's usual end.
  static constexpr int kLookahead = 40;

  explicit Framer(const LineTracker& lines);

  // Whether there is a vertical sync among all the lines tracked.
  bool finds_vertical() noexcept;
  // Finds the scan and the first whole frame among all the lines tracked, if it can.
  bool start() noexcept;
  // For a capture that has ended without a whole frame: the frame that holds most of its lines.
  std::optional<FrameLines> partial_frame() noexcept;
  // Carries on with another scan from the next frame.
  void change_scan(const Scan& scan) noexcept;

  const Scan& scan() const { return *scan_; }
  // The scan that the latest vertical syncs are spaced for, if any.
  const Scan* scan_seen() const { return scan_seen_; }
  std::int64_t next_start() const { return next_start_; }
  std::int64_t lines_needed() const;

  // Empty if the vertical syncs show the frame to lie elsewhere: then track more lines, and ask
  // again. Without any, frames follow each other at their last length.
  std::optional<FrameLines> next_frame() noexcept;

 private:
  struct Vertical {
    std::int64_t line;  // The first that starts inside it.
    bool starts_mid_line;
    int half_lines;
  };

  void find_verticals(std::int64_t first, std::int64_t end) noexcept;
  void learn_from(const Vertical& earlier, const Vertical& later) noexcept;
  FrameLines::Part lines_with_syncs() const noexcept;
  bool move_to_latest_vertical() noexcept;
  std::optional<std::int64_t> field_start_near(std::int64_t line, int field) const noexcept;
  std::optional<std::int64_t> second_field_after_cut(std::int64_t start) const noexcept;
  std::int64_t frame_start_by(const Vertical& vertical) const noexcept;
  int frame_lines() const { return field_lines_[0] + field_lines_[1]; }

  const LineTracker& lines_;
  std::vector<Vertical> verticals_;
  const Scan* scan_ = &kScan525;
  const Scan* scan_seen_ = nullptr;
  bool interlaced_ = true;
  std::array<int, 2> field_lines_{};
  int usual_half_lines_ = 0;
  std::int64_t next_start_ = 0;
  std::optional<std::int64_t> odd_field_end_;  // See learn_from().
  bool just_moved_ = false;
  std::int64_t lines_skipped_ = 0;  // By all moves together.
};

}  // namespace atv
