// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/framer.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr int kTolerance = 10;        // Lines by which a field may be long or short.
constexpr int kShortestVertical = 3;  // Half lines.
constexpr int kLongestVertical = 24;
constexpr int kLinesAfterVertical = 8;
constexpr int kLinesWithoutEdges = 5;

// Lines in a field before its first broad pulse.
int lead_of(const Scan& scan) {
  return std::ranges::find(scan.field_pulses, Pulse::kBroad, &PulseRun::at_start)->first_line - 1;
}

int broad_pulses_of(const Scan& scan) { return scan.lines == kScan525.lines ? 6 : 5; }

// The scan in which so many lines are a whole number of fields.
const Scan* scan_spaced(std::int64_t lines, int most_fields) {
  for (int fields = 1; fields <= most_fields; ++fields) {
    for (const Scan* scan : {&kScan525, &kScan625}) {
      if (std::abs(static_cast<double>(lines) - fields * scan->lines / 2.0) <= kTolerance) {
        return scan;
      }
    }
  }
  return nullptr;
}

}  // namespace

Framer::Framer(const LineTracker& lines) : lines_(lines) {
  verticals_.reserve(LineTracker::kKeptLines);
}

void Framer::find_verticals(std::int64_t first, std::int64_t end) noexcept {
  const auto broad = [this](std::int64_t half) { return lines_[half >> 1].broad[half & 1]; };
  verticals_.clear();
  for (std::int64_t half = 2 * std::max<std::int64_t>(first, 0); half < 2 * end; ++half) {
    if (!broad(half) || broad(half - 1)) continue;

    int length = 1;
    while (length <= kLongestVertical && broad(half + length)) ++length;
    const std::int64_t after = (half + length + 1) / 2;
    // A dropout can lie at sync level too, but syncs seldom lead into it and out of it on time.
    const bool whole = lines_[half / 2 - 1].found || length == 5 || length == 6;
    if (length >= kShortestVertical && length <= kLongestVertical && whole &&
        lines_.found_among(after, after + kLinesAfterVertical) > kLinesAfterVertical / 2) {
      verticals_.push_back({(half + 1) / 2, half % 2 != 0, length});
    }
  }
}

void Framer::change_scan(const Scan& scan) noexcept {
  scan_ = &scan;
  interlaced_ = true;
  field_lines_ = {scan.second_field_line - 1, scan.lines - scan.second_field_line + 1};
  usual_half_lines_ = broad_pulses_of(scan);
}

// Two neighbours of the same length show the kind of scan. A damaged one shows nothing.
void Framer::learn_from(const Vertical& earlier, const Vertical& later) noexcept {
  const std::int64_t spacing = later.line - earlier.line;
  if (scan_spaced(spacing, 1) != scan_ || earlier.half_lines != later.half_lines) return;

  change_scan(*scan_);
  usual_half_lines_ = later.half_lines;
  interlaced_ = earlier.starts_mid_line != later.starts_mid_line;
  if (!interlaced_) field_lines_.fill(static_cast<int>(spacing));
}

std::int64_t Framer::frame_start_by(const Vertical& vertical) const noexcept {
  const bool second_field = interlaced_ && vertical.starts_mid_line;
  return vertical.line - lead_of(*scan_) - (second_field ? field_lines_[0] : 0);
}

bool Framer::start() noexcept {
  find_verticals(0, lines_.count() - kLongestVertical);
  for (std::size_t n = 1; n < verticals_.size(); ++n) {
    const Scan* scan = scan_spaced(verticals_[n].line - verticals_[n - 1].line, 3);
    if (scan == nullptr) continue;

    change_scan(*scan);
    learn_from(verticals_[n - 1], verticals_[n]);
    // Back to where the syncs begin. The very first lines may show no edges.
    std::int64_t first = 0;
    while (first < verticals_[n].line && lines_.found_among(first, first + 8) < 5) ++first;
    while (first < verticals_[n].line && !lines_[first].found) ++first;
    for (int back = 0;
         back < kLinesWithoutEdges && first > 0 && lines_[first - 1].edge_cell > -4 * kCellsPerUs;
         ++back)
      --first;

    const int period = interlaced_ ? frame_lines() : field_lines_[0];
    const bool earlier_is_sound = verticals_[n - 1].half_lines == usual_half_lines_;
    const std::int64_t known = frame_start_by(verticals_[earlier_is_sound ? n - 1 : n]);
    next_start_ = first + ((known - first) % period + period) % period;
    return true;
  }
  return false;
}

std::optional<std::int64_t> Framer::field_start_near(std::int64_t line, int field) const noexcept {
  for (const Vertical& vertical : verticals_) {
    const std::int64_t start = vertical.line - lead_of(*scan_);
    if (std::abs(start - line) <= kTolerance && vertical.half_lines == usual_half_lines_ &&
        (!interlaced_ || vertical.starts_mid_line == (field == 1))) {
      return start;
    }
  }
  return std::nullopt;
}

std::optional<FrameLines> Framer::next_frame() noexcept {
  find_verticals(next_start_ - kScan625.lines / 2 - kTolerance,
                 next_start_ + scan_->lines - kTolerance);
  scan_seen_ = nullptr;
  if (verticals_.size() >= 2) {
    const Vertical& earlier = verticals_[verticals_.size() - 2];
    scan_seen_ = scan_spaced(verticals_.back().line - earlier.line, 1);
    learn_from(earlier, verticals_.back());
  }

  const auto first = field_start_near(next_start_, 0);
  const std::int64_t start = first.value_or(next_start_);
  const auto second = field_start_near(start + field_lines_[0], 1);
  const bool elsewhere = !first && !second && !verticals_.empty() &&
                         verticals_.back().line > next_start_ &&
                         verticals_.back().half_lines == usual_half_lines_;
  if (elsewhere && !just_moved_) {
    // To the nearest frame. When two are about as near, to the one that undoes earlier moves.
    const double period = interlaced_ ? frame_lines() : field_lines_[0];
    const std::int64_t bias = std::clamp<std::int64_t>(lines_skipped_, -kTolerance, kTolerance);
    const auto distance =
        static_cast<double>(frame_start_by(verticals_.back()) - next_start_ + bias);
    const std::int64_t move = std::llround(std::remainder(distance, period)) - bias;
    next_start_ += move;
    lines_skipped_ += move;
    just_moved_ = true;
    return std::nullopt;
  }

  just_moved_ = false;
  const std::int64_t middle = second.value_or(start + field_lines_[0]);
  next_start_ = middle + field_lines_[1];
  return FrameLines{{first || !second ? start : middle - field_lines_[0], middle},
                    next_start_,
                    {first.has_value(), second.has_value()},
                    interlaced_};
}

}  // namespace atv
