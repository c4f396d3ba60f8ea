// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/framer.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr int kTolerance = 10;  // Lines by which a field may be long or short.
// Consoles count their own lines, and some change the count from field to field.
constexpr int kConsoleTolerance = 40;
constexpr LineRange kConsoleLines525{240, 287};
constexpr LineRange kConsoleLines625{288, 340};
constexpr int kFewestLinesToShow = 24;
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

// The scan nearest to a console's field of so many lines.
const Scan* console_scan(std::int64_t lines) {
  if (lines < kConsoleLines525.first || lines > kConsoleLines625.last) return nullptr;
  return lines <= kConsoleLines525.last ? &kScan525 : &kScan625;
}

}  // namespace

Framer::Framer(const LineTracker& lines) : lines_(lines) {
  verticals_.reserve(LineTracker::kKeptLines);
}

std::int64_t Framer::lines_needed() const {
  const int lines = interlaced_ ? scan_->lines : frame_lines() + kConsoleTolerance;
  return next_start_ + lines + kLookahead;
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

// Two neighbours of the same length show the kind of scan. A damaged one shows nothing. A splice
// too can make a field of any length, so it takes two such fields to end interlace.
void Framer::learn_from(const Vertical& earlier, const Vertical& later) noexcept {
  const std::int64_t spacing = later.line - earlier.line;
  if (earlier.half_lines != later.half_lines) return;
  if (scan_spaced(spacing, 1) != scan_) {
    if (earlier.starts_mid_line != later.starts_mid_line || console_scan(spacing) != scan_) return;
    const bool again = odd_field_end_ && later.line > *odd_field_end_ &&
                       later.line - *odd_field_end_ <= 2 * kConsoleLines625.last;
    odd_field_end_ = later.line;
    if (interlaced_ && !again) return;
  }

  change_scan(*scan_);
  usual_half_lines_ = later.half_lines;
  interlaced_ = earlier.starts_mid_line != later.starts_mid_line;
  if (!interlaced_) field_lines_.fill(static_cast<int>(spacing));
}

std::int64_t Framer::frame_start_by(const Vertical& vertical) const noexcept {
  const bool second_field = interlaced_ && vertical.starts_mid_line;
  return vertical.line - lead_of(*scan_) - (second_field ? field_lines_[0] : 0);
}

FrameLines::Part Framer::lines_with_syncs() const noexcept {
  std::int64_t first = 0;
  std::int64_t end = lines_.count();
  while (first < end && (lines_.found_among(first, first + 8) < 5 || !lines_[first].found)) ++first;
  while (first < end && (lines_.found_among(end - 8, end) < 5 || !lines_[end - 1].found)) --end;
  return {first, end};
}

bool Framer::finds_vertical() noexcept {
  find_verticals(0, lines_.count() - kLongestVertical);
  return !verticals_.empty();
}

bool Framer::start() noexcept {
  find_verticals(0, lines_.count() - kLongestVertical);
  for (std::size_t n = 1; n < verticals_.size(); ++n) {
    const Vertical& earlier = verticals_[n - 1];
    const std::int64_t spacing = verticals_[n].line - earlier.line;
    const Scan* scan = scan_spaced(spacing, 3);
    if (scan == nullptr && earlier.starts_mid_line == verticals_[n].starts_mid_line &&
        earlier.half_lines == verticals_[n].half_lines) {
      scan = console_scan(spacing);
    }
    if (scan == nullptr) continue;

    change_scan(*scan);
    odd_field_end_ = earlier.line;
    learn_from(earlier, verticals_[n]);
    // Back to where the syncs begin. The very first lines may show no edges.
    std::int64_t first = std::min(lines_with_syncs().first, verticals_[n].line);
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

std::optional<FrameLines> Framer::partial_frame() noexcept {
  // The last line with a sync is cut short.
  FrameLines::Part part = lines_with_syncs();
  if (--part.end - part.first < kFewestLinesToShow) return std::nullopt;

  const bool started = start();
  if (!started) {
    const double line_rate_hz = kCellRateHz / lines_.period_cells();
    const bool is_525 = line_rate_hz > (kNtsc.line_rate_hz() + kPal.line_rate_hz()) / 2;
    change_scan(is_525 ? kScan525 : kScan625);
    // So many lines without a vertical sync, or with several out of step, are of no known scan.
    const int most_lines = verticals_.empty() ? field_lines_[0] + kTolerance : scan_->lines;
    if (verticals_.size() > 1 || part.end - part.first > most_lines + kTolerance)
      return std::nullopt;
    next_start_ = verticals_.empty() ? part.first - scan_->first_picture_lines[0]
                                     : frame_start_by(verticals_[0]);
  }

  const std::int64_t centred = (part.first + part.end - frame_lines()) / 2;
  const std::int64_t first =
      centred + std::llround(std::remainder(next_start_ - centred, frame_lines()));
  constexpr int kMostLines = 700;
  if (part.end - part.first > kMostLines) {
    part = {std::max(part.first, first), std::min(part.end, first + frame_lines())};
  }
  return FrameLines{{first, first + field_lines_[0]}, first + frame_lines(), {}, interlaced_, part};
}

std::optional<std::int64_t> Framer::field_start_near(std::int64_t line, int field) const noexcept {
  const int tolerance = interlaced_ ? kTolerance : kConsoleTolerance;
  for (const Vertical& vertical : verticals_) {
    const std::int64_t start = vertical.line - lead_of(*scan_);
    if (std::abs(start - line) <= tolerance && vertical.half_lines == usual_half_lines_ &&
        (!interlaced_ || vertical.starts_mid_line == (field == 1))) {
      return start;
    }
  }
  return std::nullopt;
}

// To the nearest frame. When two are about as near, to the one that undoes earlier moves.
bool Framer::move_to_latest_vertical() noexcept {
  if (just_moved_ || verticals_.empty() || verticals_.back().line <= next_start_ ||
      verticals_.back().half_lines != usual_half_lines_) {
    return false;
  }
  const double period = interlaced_ ? frame_lines() : field_lines_[0];
  const std::int64_t bias = std::clamp<std::int64_t>(lines_skipped_, -kTolerance, kTolerance);
  const auto distance = static_cast<double>(frame_start_by(verticals_.back()) - next_start_ + bias);
  const std::int64_t move = std::llround(std::remainder(distance, period)) - bias;
  next_start_ += move;
  lines_skipped_ += move;
  return true;
}

// Lost samples or a disc's skip have cut the field that begins at `start`, and the next vertical
// sync shows where the second field then lies. Empty if there is none to go by.
std::optional<std::int64_t> Framer::second_field_after_cut(std::int64_t start) const noexcept {
  const auto next = std::ranges::find_if(verticals_, [&](const Vertical& vertical) {
    return vertical.line > start + kLongestVertical && vertical.half_lines == usual_half_lines_;
  });
  if (!interlaced_ || next == verticals_.end()) return std::nullopt;
  return next->line - lead_of(*scan_) - (next->starts_mid_line ? 0 : field_lines_[1]);
}

std::optional<FrameLines> Framer::next_frame() noexcept {
  find_verticals(
      next_start_ - kScan625.lines / 2 - kTolerance,
      interlaced_ ? next_start_ + scan_->lines - kTolerance : lines_needed() - kLongestVertical);
  const bool scan_is_changing = scan_seen_ != nullptr && scan_seen_ != scan_;
  scan_seen_ = nullptr;
  if (verticals_.size() >= 2) {
    const Vertical& earlier = verticals_[verticals_.size() - 2];
    const Vertical& later = verticals_.back();
    scan_seen_ = earlier.starts_mid_line == later.starts_mid_line
                     ? console_scan(later.line - earlier.line)
                     : scan_spaced(later.line - earlier.line, 1);
    learn_from(earlier, later);
  }

  const auto first = field_start_near(next_start_, 0);
  const std::int64_t start = first.value_or(next_start_);
  const auto second = field_start_near(start + field_lines_[0], 1);
  std::int64_t middle = second.value_or(start + field_lines_[0]);
  const bool is_cut = first && !second && !just_moved_ && !scan_is_changing;
  if (const auto found = is_cut ? second_field_after_cut(start) : std::nullopt) {
    // A frame has room for neither a long first field, nor less than one field in all.
    just_moved_ = *found > middle || *found <= start;
    next_start_ = *found > middle ? *found - field_lines_[0] : *found + field_lines_[1];
    middle = *found;
  } else {
    just_moved_ = !first && !second && move_to_latest_vertical();
  }
  if (just_moved_) return std::nullopt;

  next_start_ = middle + field_lines_[1];
  if (!interlaced_) next_start_ = field_start_near(next_start_, 0).value_or(next_start_);
  return FrameLines{{first || !second ? start : middle - field_lines_[0], middle},
                    next_start_,
                    {first.has_value(), second.has_value()},
                    interlaced_};
}

}  // namespace atv
