// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/lock.h"

#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/figures.h"
#include "core/lock/folded_search.h"
#include "core/lock/wires.h"

namespace atv {
namespace {

constexpr int kSearchHopCells = SyncSearch::kWindowCells / 2;
constexpr double kShortestCaptureSeconds = 0.0025;
constexpr int kSurveyStepLines = 64;
constexpr int kLinesToProveSyncs = 512;
constexpr int kMostSurveyLines = 1400;
constexpr int kFramesBetweenReviews = 4;
constexpr int kLinesToPicture = 20;
constexpr int kLinesThatMayBeCut = 2;  // From the last frame.

const LockSetup& checked(const LockSetup& setup) {
  check_capture_rate(setup.rate_hz);
  return setup;
}

bool is_line_period(double cells) {
  return cells >= kShortestLineCells && cells <= kLongestLineCells;
}

// The lines that a frame is made from.
FrameLines::Part lines_of(const FrameLines& frame) {
  return frame.part.value_or(FrameLines::Part{frame.field_starts[0], frame.end});
}

}  // namespace

void check_capture_rate(double rate_hz) {
  if (rate_hz >= kMinCaptureRateHz && rate_hz <= kMaxCaptureRateHz) return;
  throw InvalidArgument({"cannot look for sync at a sample rate of " + megasamples(rate_hz) +
                             ": it must be from " + megasamples(kMinCaptureRateHz) + " to " +
                             megasamples(kMaxCaptureRateHz),
                         Cure(". If the stream's label is wrong, set ", "sample-rate")});
}

SyncLock::SyncLock(const LockSetup& setup)
    : setup_(checked(setup)),
      capture_(setup.format, setup.rate_hz, setup.channels),
      pool_(setup.threads),
      scratch_(pool_.size(), capture_.make_scratch()),
      lines_(capture_),
      framer_(lines_),
      time_base_(capture_, lines_, setup.has_dropout),
      low_bursts_(capture_, kNtsc),
      high_bursts_(capture_, kPal),
      sound_meter_(capture_),
      compression_(capture_, lines_),
      renderer_(capture_, pool_.size() - 1, setup.is_oversampled) {}

Problem SyncLock::diagnosis() const {
  const std::string rate = megasamples(setup_.rate_hz);
  if (static_cast<double>(samples_taken()) < setup_.rate_hz * kShortestCaptureSeconds) {
    return "no sync was found: the stream has only " + std::to_string(samples_taken()) +
           " samples, too few lines for a picture at " + rate;
  }
  if (stage_ == Stage::kRunning) return "sync was found, but no whole frame: try a longer capture";
  if (saw_lines_ && !wrong_period_cells_) {
    return "line syncs were found, but no vertical sync of 525 or 625 lines: try a longer capture, "
           "and check the source's standard. A strong ghost or heavy noise can also hide them";
  }
  if (wrong_period_cells_) {
    const double samples = *wrong_period_cells_ * capture_.samples_per_cell();
    return {"no sync was found at a sample rate of " + rate + ", but there are line syncs every " +
                std::to_string(std::lround(samples)) + " samples",
            Cure(": set ", "sample-rate",
                 " to about " + megasamples(samples * kNtsc.line_rate_hz()) + " for 525 lines or " +
                     megasamples(samples * kPal.line_rate_hz()) + " for 625")};
  }
  return "no sync was found: check the sample format and the rate (" + rate + ")" +
         (setup_.polarity == Polarity::kAuto ? "" : ", try polarity=auto") +
         ", and that this is baseband composite video, not RF from a tape or disc" +
         (capture_.has_two_wires()
              ? ". Two channels are taken as Y and C: I and Q need tvdemod first"
              : "");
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
    capture_.append(bytes.first(taken), pool_);
    bytes = bytes.subspan(taken);
    if (taken < wanted) break;
    step(sink);
  }
  if (!renderer_.helpers_are_busy()) hand_over(sink);
}

void SyncLock::finish(LockSink& sink) {
  const double last_cell = static_cast<double>(capture_.size()) / capture_.samples_per_cell();
  const auto has_more = [&] {
    if (stage_ == Stage::kLineSearch) {
      return search_cell_ == 0 ? last_cell > 0 : search_cell_ + kSearchHopCells < last_cell;
    }
    const std::int64_t line = stage_ == Stage::kRunning ? framer_.next_start() : lines_.count();
    return lines_[std::min(line, lines_.count() - 1)].edge_cell <
           last_cell + Framer::kLookahead * kLongestLineCells;
  };
  while (has_more()) step(sink);
  hand_over(sink);
}

void SyncLock::salvage(LockSink& sink) {
  if (has_locked() || stage_ == Stage::kLineSearch) return;
  prove_syncs();
  const auto frame = framer_.partial_frame();
  if (!frame) return;

  // Colour is looked for in the lines that there are, and a sound carrier in a vertical sync.
  const std::int64_t field_start =
      frame->field_starts[frame->field_starts[0] < frame->part->first ? 1 : 0];
  if (field_start < frame->part->end) review_sound_carrier(field_start);
  signal_.reset();
  compression_.follow(frame->field_starts, false);
  take_signal(identify(framer_.scan(), frame->part->first), framer_.scan(), frame->part->first,
              sink);
  deliver(*frame, sink);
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

// Slicing is quick, knows sound-in-syncs and can tell a wrong sample rate. Folding finds the rest.
std::optional<FoundSyncs> SyncLock::search(std::int64_t first_cell) {
  const auto sliced = search_.search(capture_, first_cell, setup_.polarity);
  const bool has_wrong_period = sliced && !is_line_period(sliced->period_cells);
  if (has_wrong_period) wrong_period_cells_ = sliced->period_cells;
  if (sliced && sliced->has_broad_pulses && !has_wrong_period) return sliced;
  const auto folded = search_by_folding(capture_, first_cell, setup_.polarity);
  if (folded && (folded->has_broad_pulses || !sliced)) return folded;
  return has_wrong_period ? std::nullopt : sliced;
}

void SyncLock::follow(const FoundSyncs& syncs) {
  // The signal may have begun in the window before.
  lines_.start(syncs, std::max<std::int64_t>(search_cell_ - kSearchHopCells, 0) - 1);
}

// Pulses that lead to no vertical sync may be a bar in the picture, seen upside down, or an echo.
// Then whatever else the same window shows gets its turn.
void SyncLock::prove_syncs() {
  const auto first_choice = std::exchange(unproven_syncs_, std::nullopt);
  if (!first_choice || framer_.finds_vertical()) return;

  const std::int64_t end = lines_.count();
  const auto leads_to_vertical = [&](const std::optional<FoundSyncs>& syncs) {
    if (!syncs || !is_line_period(syncs->period_cells)) return false;
    follow(*syncs);
    lines_.track_until(end);
    return framer_.finds_vertical();
  };
  for (const Polarity polarity : {Polarity::kNormal, Polarity::kInverted}) {
    if (setup_.polarity != Polarity::kAuto && setup_.polarity != polarity) continue;
    if (leads_to_vertical(search_by_folding(capture_, search_cell_, polarity)) ||
        leads_to_vertical(search_.search(capture_, search_cell_, polarity))) {
      return;
    }
  }
  leads_to_vertical(first_choice);
}

void SyncLock::search_for_lines() {
  const auto syncs = search(search_cell_);
  if (syncs) {
    follow(*syncs);
    unproven_syncs_ = syncs;
    lines_to_survey_ = kScan525.lines / 2;
    saw_lines_ = true;
    stage_ = Stage::kFieldSearch;
    return;
  }
  search_cell_ += kSearchHopCells;
}

void SyncLock::search_for_fields() {
  lines_.track_until(lines_to_survey_);
  if (lines_.count() < lines_to_survey_) return;

  if (lines_to_survey_ > kLinesToProveSyncs) prove_syncs();
  if (framer_.start()) {
    unproven_syncs_.reset();
    stage_ = Stage::kRunning;
  } else if (lines_to_survey_ < kMostSurveyLines) {
    lines_to_survey_ += kSurveyStepLines;
  } else {
    search_cell_ = capture_.cell_count() - SyncSearch::kWindowCells;
    stage_ = Stage::kLineSearch;
  }
}

// When the latest lines have no syncs of the kind being followed, looks for others, and tracks
// again from where the old ones ended. Lines without vertical syncs may be a bar in an inverted
// picture.
bool SyncLock::recover_levels() {
  constexpr int kLatestLines = 128;
  constexpr int kRun = 16;
  const std::int64_t end = lines_.count();
  const bool has_lines = lines_.found_among(end - kLatestLines, end) > kLatestLines * 2 / 3;
  if (has_lines && !lost_verticals_) return false;

  const auto syncs = search(capture_.cell_count() - SyncSearch::kWindowCells);
  if (!syncs) return false;
  const bool turned_over = syncs->levels.depth * lines_[end - 1].levels.depth < 0;
  if (has_lines && !(turned_over && syncs->has_broad_pulses)) return false;

  const std::int64_t earliest = std::max<std::int64_t>(framer_.next_start() - kRun, 0);
  std::int64_t line = has_lines ? earliest : end - kLatestLines;
  while (line > earliest && lines_.found_among(line - kRun, line) < kRun) --line;
  lines_.retrace(*syncs, line);
  return true;
}

void SyncLock::review_sound_carrier(std::int64_t field_start) {
  const double carrier_hz = sound_meter_.find(lines_, field_start, sound_carrier_hz_);
  if (carrier_hz == std::exchange(sound_carrier_hz_, carrier_hz)) return;
  low_bursts_.set_trap(carrier_hz);
  high_bursts_.set_trap(carrier_hz);
}

FoundSignal SyncLock::identify(const Scan& scan, std::int64_t first_line) const {
  constexpr int kLines = 220;
  // Farther off, it may as well be a tape that runs fast, whose colour is yet to start.
  constexpr double kRs170Tolerance = 2e-4;
  if (const RasterFormat* compressed = compression_.format();
      compressed != nullptr && scan.lines == compressed->lines())
    return {*compressed, false};

  const auto low = low_bursts_.survey(lines_, first_line, kLines);
  const auto high = high_bursts_.survey(lines_, first_line, kLines);
  const bool is_low = low.amplitude > high.amplitude;
  const bool is_high = high.amplitude > low.amplitude;

  if (scan.lines == kScan625.lines) {
    if (high_bursts_.finds_secam(lines_, first_line, kLines))
      return {kPal, false, &colour_system("secam")};
    return {is_low ? kPalN : kPal, is_low || is_high};
  }
  if (is_low) return {low.alternates ? kPalM : kNtsc, true};
  if (is_high) return {kNtsc, true, &colour_system(high.alternates ? "pal-60" : "ntsc-443")};
  const double line_rate_hz = kCellRateHz / lines_.period_cells();
  const bool is_rs170 = std::abs(line_rate_hz / kRs170.line_rate_hz() - 1) < kRs170Tolerance;
  return {is_rs170 ? kRs170 : kNtsc, false};
}

// A recording cannot change its caps, so colour that starts late in the same signal stays on the
// raster that it began with.
bool SyncLock::keeps_raster_for(const FoundSignal& signal) const {
  constexpr double kSameSource = 4e-4;
  return signal_ && !signal_->has_burst && signal_->guest == nullptr &&
         signal_->format.signal != Signal::kCompressed &&
         signal.format.signal != Signal::kCompressed &&
         signal.format.lines() == signal_->format.lines() &&
         (signal_->format != kRs170 ||
          std::abs(lines_.period_cells() / signal_period_cells_ - 1) < kSameSource);
}

void SyncLock::take_signal(const FoundSignal& signal, const Scan& scan, std::int64_t first_line,
                           LockSink& sink) {
  hand_over(sink);
  const bool keeps_raster = keeps_raster_for(signal);
  if (!keeps_raster)
    has_y_and_c_ = wires_are_y_and_c(capture_, lines_, first_line,
                                     signal.has_burst || signal.guest != nullptr);
  auto format = keeps_raster ? *renderer_.format() : sink.choose_format(signal);
  signal_ = signal;
  signal_period_cells_ = lines_.period_cells();
  if (keeps_raster && format->width != signal.format.width) {
    sink.warn(late_colour_advice(signal.format, *format));
  }
  if (!format || format->lines() != scan.lines) {
    if (renderer_.format() != nullptr) return;
    format = signal.format;
  }
  if (scan.lines != framer_.scan().lines) framer_.change_scan(scan);
  renderer_.set_format(*format, trap_hz());
}

// Follows a change of standard that shows twice running. Losing the burst is no such change.
void SyncLock::review_signal(std::int64_t field_start, LockSink& sink) {
  const Scan& scan =
      signal_ && framer_.scan_seen() != nullptr ? *framer_.scan_seen() : framer_.scan();
  const bool same_lines = signal_ && scan.lines == signal_->format.lines();
  if (same_lines && !rival_signal_ && --frames_until_review_ > 0) return;
  frames_until_review_ = kFramesBetweenReviews;

  review_sound_carrier(field_start);
  const FoundSignal signal = identify(scan, field_start + kLinesToPicture);
  if (signal_) {
    const bool has_colour = signal.has_burst || signal.guest != nullptr;
    const bool differs = !same_lines || (has_colour && (signal.format != signal_->format ||
                                                        signal.has_burst != signal_->has_burst ||
                                                        signal.guest != signal_->guest));
    const bool confirmed = differs && rival_signal_ == signal;
    rival_signal_ = differs && !confirmed ? std::optional(signal) : std::nullopt;
    if (!confirmed) return;
  }
  take_signal(signal, scan, field_start + kLinesToPicture, sink);
}

// The reference lines are quick to read, so each frame is looked at before it is drawn.
void SyncLock::review_compression(const FrameLines& frame, LockSink& sink) {
  if (framer_.scan().lines != kScan625.lines) return compression_.forget();
  const RasterFormat* before = compression_.format();
  compression_.follow(frame.field_starts, frame.has_vertical_sync[0] && frame.has_vertical_sync[1]);
  if (compression_.format() == before) return;
  const std::int64_t first_line = frame.field_starts[0] + kLinesToPicture;
  rival_signal_.reset();
  take_signal(identify(kScan625, first_line), kScan625, first_line, sink);
}

void SyncLock::run(LockSink& sink) {
  lines_.track_until(framer_.lines_needed());
  if (lines_.count() < framer_.lines_needed()) return;
  if (renderer_.format() == nullptr) {
    const std::int64_t start = framer_.next_start();
    compression_.follow({start, start + kScan625.second_field_line - 1}, false);
    review_signal(start, sink);
  }
  if (!std::exchange(recovery_tried_, true) && recover_levels()) return;

  const auto frame = framer_.next_frame();
  if (!frame) {
    hand_over(sink);  // Before the wait for more samples can overwrite its own.
    return;
  }
  recovery_tried_ = false;
  lost_verticals_ = !frame->has_vertical_sync[0] && !frame->has_vertical_sync[1];

  const double last_needed = lines_[frame->end - kLinesThatMayBeCut].edge_cell;
  if (last_needed * capture_.samples_per_cell() > static_cast<double>(capture_.size())) return;
  review_compression(*frame, sink);
  deliver(*frame, sink);
}

LockedFrame SyncLock::describe(const FrameLines& frame) const {
  const auto [first, end] = lines_of(frame);
  const auto count = static_cast<int>(end - first);
  const int found = lines_.found_among(first, end);
  int with_sound = 0;
  int jumps = 0;
  for (std::int64_t line = first; line < end; ++line) {
    with_sound += lines_[line].has_sound;
    jumps += lines_[line].jumped;
  }

  const double own_start = time_base_[first].start;
  const double own_end = time_base_[end].start;
  const double start = end_sample_.value_or(std::max(own_start, 0.0));
  const double depth = time_base_[(first + end) / 2].levels.depth;
  // Noise where the burst would be is no unsteady burst.
  SubcarrierClock clock = time_base_.subcarrier_clock();
  if (clock == SubcarrierClock::kUnsteady &&
      time_base_.levels().burst < 4 * time_base_.levels().noise) {
    clock = SubcarrierClock::kNone;
  }
  return {
      .start_sample = start,
      .end_sample = frame.part ? start + setup_.rate_hz / signal_->format.frame_rate.value()
                               : std::max(own_end, start + 1),
      .locked = 2 * found > count,
      .interlaced = frame.interlaced,
      .inverted = (depth < 0),
      .has_sound = (2 * with_sound > found),
      .missed_line_syncs = count - found,
      .missed_vertical_syncs = static_cast<int>(std::ranges::count(frame.has_vertical_sync, false)),
      .jumps = jumps,
      .line_rate_hz = count * setup_.rate_hz / std::max(own_end - own_start, 1.0),
      .sync_depth = std::abs(depth),
      .errors = time_base_.errors(),
      .levels = time_base_.levels(),
      .subcarrier_clock = clock,
      .sound_carrier_hz = sound_carrier_hz_,
      .lines = count,
      .is_partial = frame.part.has_value(),
      .guest = signal_->guest};
}

void SyncLock::deliver(const FrameLines& frame, LockSink& sink) {
  const RasterFormat format = *renderer_.format();
  // NTSC on RS-170's raster has the same samples.
  RasterFormat signal = format == kRs170 && signal_->format == kNtsc ? kNtsc : format;
  const ColourSystem* guest = signal_->guest;
  if (guest != nullptr && guest->fits(signal)) signal = guest->as_sent_in(signal);
  const BurstMeter* bursts = nullptr;
  if (signal.colour != nullptr &&
      (signal_->has_burst ? signal_->format == signal : guest == nullptr)) {
    bursts = signal == kPal || guest != nullptr ? &high_bursts_ : &low_bursts_;
  }
  const auto [first, end] = lines_of(frame);
  time_base_.measure({first, end, signal, bursts, frame.interlaced, options_.gain_reference}, pool_,
                     scratch_);
  const LockedFrame locked = describe(frame);

  hand_over(sink);
  if (const auto advice = advisor_.review(locked, options_)) sink.warn(*advice);
  renderer_.set_format(format, trap_hz());
  renderer_.start(frame, time_base_, options_, !locked.has_sound, sink.begin_frame(format));
  drawing_ = locked;
  end_sample_ = locked.end_sample;
  if (!renderer_.helpers_are_busy()) hand_over(sink);
  if (locked.locked && !frame.part) review_signal(frame.field_starts[1], sink);
}

void SyncLock::hand_over(LockSink& sink) {
  if (!drawing_) return;
  const LockedFrame frame = *drawing_;
  drawing_.reset();
  renderer_.finish();
  sink.end_frame(frame);
}

}  // namespace atv
