// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/lock.h"

#include <cmath>
#include <iomanip>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace atv {
namespace {

constexpr int kSearchHopCells = SyncSearch::kWindowCells / 2;
constexpr int kSurveyStepLines = 64;
constexpr int kMostSurveyLines = 1400;
constexpr int kFramesBetweenReviews = 4;
constexpr int kLinesThatMayBeCut = 2;  // From the last frame.

std::string megasamples(double rate_hz) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << std::setprecision(4) << rate_hz / 1e6 << " MS/s";
  return text.str();
}

const LockSetup& checked(const LockSetup& setup) {
  check_capture_rate(setup.rate_hz);
  return setup;
}

bool is_line_period(double cells) {
  return cells >= kShortestLineCells && cells <= kLongestLineCells;
}

}  // namespace

void check_capture_rate(double rate_hz) {
  if (rate_hz >= kMinCaptureRateHz && rate_hz <= kMaxCaptureRateHz) return;
  throw std::invalid_argument("cannot look for sync at a sample rate of " + megasamples(rate_hz) +
                              ": it must be from " + megasamples(kMinCaptureRateHz) + " to " +
                              megasamples(kMaxCaptureRateHz) +
                              ". If the stream's label is wrong, set sample-rate");
}

SyncLock::SyncLock(const LockSetup& setup)
    : setup_(checked(setup)),
      capture_(setup.format, setup.rate_hz),
      // Half of the threads measure and half draw, which take about as long.
      pool_((WorkerPool::size_for(setup.threads) + 1) / 2),
      scratch_(pool_.size(), capture_.make_scratch()),
      lines_(capture_),
      framer_(lines_),
      time_base_(capture_, lines_),
      low_bursts_(capture_, kNtsc),
      high_bursts_(capture_, kPal),
      renderer_(capture_, WorkerPool::size_for(setup.threads) / 2) {}

std::string SyncLock::diagnosis() const {
  const std::string rate = megasamples(setup_.rate_hz);
  if (static_cast<double>(samples_taken()) < setup_.rate_hz / kRateRs170.value()) {
    return "no sync was found: the stream has only " + std::to_string(samples_taken()) +
           " samples, less than a frame at " + rate;
  }
  if (stage_ == Stage::kRunning) return "sync was found, but no whole frame: try a longer capture";
  if (saw_lines_) {
    return "line syncs were found, but no vertical sync of 525 or 625 lines: try a longer capture, "
           "and check the source's standard";
  }
  if (wrong_period_cells_) {
    const double samples = *wrong_period_cells_ * capture_.samples_per_cell();
    return "no sync was found at a sample rate of " + rate + ", but there are line syncs every " +
           std::to_string(std::lround(samples)) + " samples: set sample-rate to about " +
           megasamples(samples * kNtsc.line_rate_hz()) + " for 525 lines or " +
           megasamples(samples * kPal.line_rate_hz()) + " for 625";
  }
  return "no sync was found: check the sample format and the rate (" + rate + ")" +
         (setup_.polarity == Polarity::kAuto ? "" : ", try polarity=auto") +
         ", and that this is baseband composite video, not RF from a tape or disc";
}

std::int64_t SyncLock::cells_needed() const {
  if (stage_ == Stage::kLineSearch) return search_cell_ + SyncSearch::kWindowCells;
  return lines_.cells_needed(stage_ == Stage::kRunning ? framer_.lines_needed() : lines_to_survey_);
}

// Takes only as many bytes as the next step needs, so that each step sees the same whatever the
// split, and nothing is overwritten before it is used.
void SyncLock::push(std::span<const std::byte> bytes, LockSink& sink) {
  while (true) {
    const std::int64_t wanted = capture_.bytes_short_of(cells_needed());
    const std::int64_t taken = std::min(wanted, std::ssize(bytes));
    capture_.append(bytes.first(taken));
    bytes = bytes.subspan(taken);
    if (taken < wanted) break;
    step(sink);
  }
  if (!renderer_.helpers_are_busy()) hand_over(sink);
}

void SyncLock::finish(LockSink& sink) {
  const double last_cell = static_cast<double>(capture_.size()) / capture_.samples_per_cell();
  const auto has_more = [&] {
    if (stage_ == Stage::kLineSearch) return search_cell_ + kSearchHopCells < last_cell;
    const std::int64_t line = stage_ == Stage::kRunning ? framer_.next_start() : lines_.count();
    return lines_[std::min(line, lines_.count() - 1)].edge_cell <
           last_cell + Framer::kLookahead * kLongestLineCells;
  };
  while (has_more()) step(sink);
  hand_over(sink);
}

void SyncLock::step(LockSink& sink) {
  capture_.make_cells(cells_needed(), pool_, scratch_);
  switch (stage_) {
    case Stage::kLineSearch:
      search_for_lines();
      break;
    case Stage::kFieldSearch:
      search_for_fields();
      break;
    case Stage::kRunning:
      run(sink);
      break;
  }
}

void SyncLock::search_for_lines() {
  const auto syncs = search_.search(capture_, search_cell_, setup_.polarity);
  if (syncs && is_line_period(syncs->period_cells)) {
    // The signal may have begun in the window before.
    lines_.start(*syncs, std::max<std::int64_t>(search_cell_ - kSearchHopCells, 0) - 1);
    lines_to_survey_ = kScan525.lines / 2;
    saw_lines_ = true;
    stage_ = Stage::kFieldSearch;
    return;
  }
  if (syncs) wrong_period_cells_ = syncs->period_cells;
  search_cell_ += kSearchHopCells;
}

void SyncLock::search_for_fields() {
  lines_.track_until(lines_to_survey_);
  if (lines_.count() < lines_to_survey_) return;

  if (framer_.start()) {
    stage_ = Stage::kRunning;
  } else if (lines_to_survey_ < kMostSurveyLines) {
    lines_to_survey_ += kSurveyStepLines;
  } else {
    search_cell_ = capture_.cell_count() - SyncSearch::kWindowCells;
    stage_ = Stage::kLineSearch;
  }
}

// When the latest lines have no syncs at the levels being followed, looks for others, and tracks
// again from where the old ones ended.
bool SyncLock::recover_levels() {
  constexpr int kLatestLines = 128;
  constexpr int kRun = 16;
  const std::int64_t end = lines_.count();
  if (lines_.found_among(end - kLatestLines, end) > kLatestLines * 3 / 4) return false;

  const auto syncs =
      search_.search(capture_, capture_.cell_count() - SyncSearch::kWindowCells, setup_.polarity);
  if (!syncs || !is_line_period(syncs->period_cells)) return false;

  const std::int64_t earliest = std::max<std::int64_t>(framer_.next_start() - kRun, 0);
  std::int64_t line = end - kLatestLines;
  while (line > earliest && lines_.found_among(line - kRun, line) < kRun) --line;
  lines_.retrace(*syncs, line);
  return true;
}

FoundSignal SyncLock::identify(const Scan& scan, std::int64_t field_start) const {
  constexpr int kFirstLine = 40;
  constexpr int kLines = 64;
  const auto low = low_bursts_.survey(lines_, field_start + kFirstLine, kLines);
  const auto high = high_bursts_.survey(lines_, field_start + kFirstLine, kLines);
  const bool is_low = low.amplitude > high.amplitude;
  const bool is_high = high.amplitude > low.amplitude;

  if (scan.lines == kScan625.lines) {
    if (high_bursts_.finds_secam(lines_, field_start + kFirstLine, kLines))
      return {kPal, false, "SECAM"};
    return {is_low ? kPalN : kPal, is_low || is_high};
  }
  if (is_low) return {low.alternates ? kPalM : kNtsc, true};
  const double line_rate_hz = kCellRateHz / lines_.period_cells();
  const bool nearer_rs170 = line_rate_hz > (kNtsc.line_rate_hz() + kRs170.line_rate_hz()) / 2;
  return {nearer_rs170 ? kRs170 : kNtsc, false, is_high ? "PAL-60 or NTSC 4.43" : ""};
}

// Follows a change of standard that shows twice running. Losing the burst is no such change.
void SyncLock::review_signal(std::int64_t field_start, LockSink& sink) {
  const Scan& scan =
      signal_ && framer_.scan_seen() != nullptr ? *framer_.scan_seen() : framer_.scan();
  const bool same_lines = signal_ && scan.lines == signal_->format.lines();
  if (same_lines && !rival_signal_ && --frames_until_review_ > 0) return;
  frames_until_review_ = kFramesBetweenReviews;

  const FoundSignal signal = identify(scan, field_start);
  if (signal_) {
    const bool has_colour = signal.has_burst || !signal.foreign_colour.empty();
    const bool differs =
        !same_lines || (has_colour && (signal.format != signal_->format ||
                                       signal.foreign_colour != signal_->foreign_colour));
    const bool confirmed = differs && rival_signal_ == signal;
    rival_signal_ = differs && !confirmed ? std::optional(signal) : std::nullopt;
    if (!confirmed) return;
  }

  hand_over(sink);
  auto format = sink.choose_format(signal);
  signal_ = signal;
  if (!format || format->lines() != scan.lines) {
    if (renderer_.format() != nullptr) return;
    format = signal.format;
  }
  if (scan.lines != framer_.scan().lines) framer_.change_scan(scan);
  renderer_.set_format(*format);
}

void SyncLock::run(LockSink& sink) {
  lines_.track_until(framer_.lines_needed());
  if (lines_.count() < framer_.lines_needed()) return;
  if (renderer_.format() == nullptr) review_signal(framer_.next_start(), sink);
  if (!std::exchange(recovery_tried_, true) && recover_levels()) return;

  const auto frame = framer_.next_frame();
  if (!frame) {
    hand_over(sink);  // Before the wait for more samples can overwrite its own.
    return;
  }
  recovery_tried_ = false;

  const double last_needed = lines_[frame->end - kLinesThatMayBeCut].edge_cell;
  if (last_needed * capture_.samples_per_cell() > static_cast<double>(capture_.size())) return;
  deliver(*frame, sink);
}

LockedFrame SyncLock::describe(const FrameLines& frame) const {
  const std::int64_t first = frame.field_starts[0];
  const auto count = static_cast<int>(frame.end - first);
  const int found = lines_.found_among(first, frame.end);
  int with_sound = 0;
  for (std::int64_t line = first; line < frame.end; ++line) with_sound += lines_[line].has_sound;

  const double own_start = time_base_[first].start;
  const double own_end = time_base_[frame.end].start;
  const double start = end_sample_.value_or(std::max(own_start, 0.0));
  const double depth = time_base_[frame.field_starts[1]].levels.depth;
  return {
      .start_sample = start,
      .end_sample = std::max(own_end, start + 1),
      .locked = 2 * found > count,
      .interlaced = frame.interlaced,
      .inverted = (depth < 0),
      .has_sound = (2 * with_sound > found),
      .missed_line_syncs = count - found,
      .missed_vertical_syncs = static_cast<int>(std::ranges::count(frame.has_vertical_sync, false)),
      .line_rate_hz = count * setup_.rate_hz / std::max(own_end - own_start, 1.0),
      .sync_depth = std::abs(depth),
      .errors = time_base_.errors()};
}

void SyncLock::deliver(const FrameLines& frame, LockSink& sink) {
  const RasterFormat& format = *renderer_.format();
  const BurstMeter* bursts = nullptr;
  if (format.colour != nullptr && signal_->foreign_colour.empty()) {
    bursts = format == kPal ? &high_bursts_ : &low_bursts_;
  }
  time_base_.measure(frame.field_starts[0], frame.end, format, bursts, pool_, scratch_);
  const LockedFrame locked = describe(frame);

  hand_over(sink);
  renderer_.start(frame, time_base_, options_, !locked.has_sound, sink.begin_frame(format));
  drawing_ = locked;
  end_sample_ = locked.end_sample;
  if (!renderer_.helpers_are_busy()) hand_over(sink);
  if (locked.locked) review_signal(frame.field_starts[1], sink);
}

void SyncLock::hand_over(LockSink& sink) {
  if (!drawing_) return;
  const LockedFrame frame = *drawing_;
  drawing_.reset();
  renderer_.finish();
  sink.end_frame(frame);
}

}  // namespace atv
