// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/player.h"

#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/figures.h"
#include "media/digital/disc_digital.h"
#include "media/disc/disc_deck.h"
#include "media/tape/tape_deck.h"

namespace atv::media {
namespace {

// The latency, and room to go back from a frame to the middle of the one before.
constexpr double kHistorySeconds = 0.24;
constexpr int kSurveysToRefuse = 8;
constexpr int kFramesBetweenSurveys = 60;
constexpr int kTroubledFramesSurveyed = 3;
constexpr int kFramesToChangeHeads = 3;
// A bin around the decoder has this long to hand another kind of signal to another decoder.
constexpr int kRefusedFramesToWarn = 5;
// The format, the standard and the speed may each need one. Many more would go round in circles.
constexpr int kMostRestarts = 5;

// Within these, two surveys are of one recording.
constexpr double kSameSyncHz = 0.1e6;
constexpr double kSameLineShare = 0.0025;

bool is_same_line_length(double line_us, double other_us) {
  return std::abs(line_us / other_us - 1) < kSameLineShare;
}

const PlayerSetup& checked(const PlayerSetup& setup) {
  check_rf_rate(setup.stream.rate_hz);
  return setup;
}

double middle_of(const LockedFrame& frame) { return (frame.start_sample + frame.end_sample) / 2; }

}  // namespace

void check_rf_rate(double rate_hz) {
  if (rate_hz >= kMinRfRateHz && rate_hz <= kMaxRfRateHz) return;
  throw InvalidArgument({"a sample rate of " + megasamples(rate_hz) +
                             " is out of range for RF: it must be from " +
                             megasamples(kMinRfRateHz) + " to " + megasamples(kMaxRfRateHz),
                         Cure(". If the stream's label is wrong, set ", "sample-rate")});
}

Player::Player(const PlayerSetup& setup, PlayerSink& sink)
    : setup_(checked(setup)),
      sink_(sink),
      survey_samples_(survey_samples(setup.stream.rate_hz)),
      history_(setup.stream.format.bytes, std::llround(kHistorySeconds * setup.stream.rate_hz)),
      speed_{setup.speed.value_or(TapeSpeed::kSp)} {}

Problem Player::diagnosis() const {
  if (playback_) return "the RF has line syncs, but no whole frame was found: try a longer capture";
  if (objection_) return *objection_;
  return "no FM carrier with line syncs was found: check the sample format and the rate (" +
         megasamples(setup_.stream.rate_hz) + "), and that this is RF from a " +
         (setup_.wanted.disc ? "disc's pickup" : "tape's video heads");
}

std::int64_t Player::end_needed() const {
  return playback_ ? playback_->end_needed() : search_sample_ + survey_samples_;
}

// Takes only as many bytes as the next step needs, so that each step sees the same whatever the
// split.
void Player::push(std::span<const std::byte> bytes) {
  while (true) {
    const std::size_t wanted = history_.bytes_short_of(end_needed());
    const auto part = bytes.first(std::min(wanted, bytes.size()));
    history_.append(part);
    bytes = bytes.subspan(part.size());
    if (part.size() < wanted) return;
    step();
  }
}

void Player::step() {
  playback_ ? playback_->advance() : search();
  if (!planned_ && last_frame_) review_delay();
  if (planned_) start_planned_playback();
}

void Player::finish() {
  while (playback_) {
    playback_->finish();
    if (!planned_) break;
    start_planned_playback();
    push({});
  }
  finish_sound();
}

void Player::finish_sound() {
  if (DeckSound* rest = sound()) rest->finish();
  if (DiscDigital* rest = digital()) rest->finish();
}

void Player::salvage() {
  restarts_ = kMostRestarts;
  if (playback_) playback_->salvage();
}

// Surveys from this sample, or as near to it as the history allows.
std::optional<Player::Sighting> Player::look_at(double sample) const {
  const std::int64_t first = std::clamp<std::int64_t>(std::llround(sample), history_.begin(),
                                                      history_.end() - survey_samples_);
  std::vector<std::byte> bytes;
  history_.copy(first, first + survey_samples_, bytes);
  std::vector<float> samples(survey_samples_);
  unpack_samples(setup_.stream.format, bytes.data(), samples);
  const auto survey = survey_signal(samples, setup_.stream.rate_hz);
  if (!survey) return std::nullopt;

  FrameEvidence frames{.heads_are_alike = heads_are_alike_};
  if (counted_lines_ && is_same_line_length(survey->line_us, counted_lines_->line_us))
    frames.lines = counted_lines_->lines;
  return Sighting{first, *survey, recognise(*survey, setup_.stream.rate_hz, setup_.wanted, frames)};
}

void Player::search() {
  const auto sighting = look_at(static_cast<double>(search_sample_));
  if (sighting && sighting->recognition.format != nullptr) {
    // The signal may have begun in a survey that it did not fill.
    plan_change(*sighting, static_cast<double>(search_sample_ - 2 * survey_samples_));
    return;
  }
  search_sample_ += survey_samples_;
  objections_ = sighting ? objections_ + 1 : 0;
  if (sighting) objection_ = sighting->recognition.objection;
  if (objections_ >= kSurveysToRefuse && setup_.refuses_other_signals)
    throw InvalidArgument(*objection_);
}

// The lock is in the middle of a call, so the new playback starts once that has returned.
void Player::plan_change(const Sighting& sighting, double from_sample) {
  if (!played_ || played_->recognition.format != sighting.recognition.format)
    speed_judge_.start_recording();
  played_ = sighting;
  objection_.reset();
  planned_ = PlaybackPlan{
      .format = sighting.recognition.format,
      .speed = speed_.speed,
      .removes_sub_emphasis = speed_.has_sub_emphasis,
      .first_sample = std::clamp<std::int64_t>(std::llround(from_sample), history_.begin(),
                                               history_.end() - survey_samples_),
      .surveyed_sample = std::max(sighting.sample, history_.begin())};
}

void Player::start_planned_playback() {
  finish_sound();
  if (playback_) sink_.end_playback();
  PlaybackPlan plan = *std::exchange(planned_, std::nullopt);
  plan.first_frame_number = frames_;
  restarts_ += playback_ ? 1 : 0;
  const double disc_speed = plan.format->raster.line_us() / played_->survey.line_us;
  const auto make_deck = [&](const Demodulator& demodulator, const VideoClock& clock) {
    return plan.format->is_disc() ? make_disc_deck(*plan.format, demodulator, clock, disc_speed)
                                  : make_tape_deck(*plan.format, plan.speed, demodulator, clock);
  };
  playback_.emplace(setup_.stream, plan, make_deck, history_, options_,
                    static_cast<PlaybackListener&>(*this));
}

double Player::half_frame_samples() const {
  return setup_.stream.rate_hz / playback_->plan().format->raster.frame_rate.value() / 2;
}

// The length of a field is the surest sign of the standard, and only the lock sees it.
void Player::found_other_lines(int lines) {
  if (planned_) return;
  const RfFormat& format = *playback_->plan().format;
  // A new playback starts early, and may have counted a field of the recording before.
  const auto first_sample = static_cast<double>(playback_->plan().first_sample);
  if (last_frame_ && restarts_ == 1) {
    plan_change(*played_, std::max(first_sample + half_frame_samples() / 2,
                                   last_frame_->lock.end_sample - survey_samples_ / 4.0));
    return;
  }
  const auto seen = look_at(static_cast<double>(history_.end()) - 2 * half_frame_samples());
  counted_lines_ = {(seen ? *seen : *played_).survey.line_us, lines};
  const auto sighting = look_at(static_cast<double>((seen ? *seen : *played_).sample));
  const RfFormat* other = sighting ? sighting->recognition.format : nullptr;
  if (other != nullptr && other->raster.lines() == lines && restarts_ < kMostRestarts &&
      (frames_ == 0 || sink_.takes(other->raster))) {
    plan_change(*sighting,
                last_frame_ ? last_frame_->lock.end_sample - half_frame_samples() : first_sample);
    return;
  }
  const std::string cause = "the recording has " + std::to_string(lines) +
                            " lines here, and is being played as " +
                            std::string(format.raster.name);
  const Problem problem = sighting && other == nullptr ? sighting->recognition.objection
                                                       : Problem(cause, Cure(": set ", "standard"));
  if (frames_ == 0) throw InvalidArgument(problem);
  refuse(problem);
}

void Player::refuse(const Problem& problem) {
  if (!objection_) refused_frames_ = 0;
  objection_ = problem;
}

std::optional<RasterView> Player::begin_raster() {
  if (planned_) return std::nullopt;
  return sink_.begin_raster(*playback_->plan().format);
}

void Player::warn(const Problem& problem) {
  if (!planned_ && !objection_) sink_.warn(problem);
}

// Any change of recording upsets at least one of these.
bool Player::is_troubled(const PlayedFrame& frame) const {
  const LockedFrame& lock = frame.lock;
  if (!lock.locked || lock.missed_vertical_syncs > 0 || lock.missed_line_syncs > lock.lines / 20 ||
      lock.lines != frame.format->raster.lines())
    return true;
  return last_frame_ &&
         (std::abs(lock.sync_depth / last_frame_->lock.sync_depth - 1) > 0.15 ||
          std::abs(frame.blanking - last_frame_->blanking) > 0.1 ||
          frame.colour.present != last_frame_->colour.present ||
          (!frame.colour.present && frame.porch_power > 3 * last_frame_->porch_power));
}

// A survey of a signal costs half as much as playing a frame, and one of noise next to nothing.
bool Player::is_survey_due(const PlayedFrame& frame) {
  troubled_frames_ = is_troubled(frame) ? std::min(troubled_frames_ + 1, kFramesBetweenSurveys) : 0;
  const bool is_news = troubled_frames_ > 0 && troubled_frames_ <= kTroubledFramesSurveyed;
  return ++frames_since_survey_ >= kFramesBetweenSurveys || is_news || last_survey_was_empty_ ||
         objection_;
}

bool Player::is_being_played(const Sighting& sighting) const {
  const RfFormat* format = sighting.recognition.format;
  const RfFormat& played = *played_->recognition.format;
  if (format == &played) return true;
  if (format != nullptr && format->raster.lines() == played.raster.lines())
    return !rules_out(sighting.survey, played, *format);
  return sighting.survey.is_fm &&
         std::abs(sighting.survey.sync_hz - played_->survey.sync_hz) < kSameSyncHz &&
         is_same_line_length(sighting.survey.line_us, played_->survey.line_us);
}

// Gives false if the frame is to be played again as another format.
bool Player::review_format(const PlayedFrame& frame) {
  const LockedFrame& lock = frame.lock;
  frames_since_survey_ = 0;
  const auto ending = look_at(lock.end_sample - survey_samples_);
  last_survey_was_empty_ = !ending;
  if (!ending ||
      (is_being_played(*ending) && !(setup_.wanted.signal && objection_ && troubled_frames_ > 0))) {
    objection_.reset();
    if (ending && ending->recognition.format == played_->recognition.format) played_ = ending;
    return true;
  }
  // One survey may lie across a splice or a long dropout.
  const auto next = look_at(lock.end_sample);
  const RfFormat* format = ending->recognition.format;
  last_survey_was_empty_ = !next || next->recognition.format != format;
  if (last_survey_was_empty_ || is_being_played(*next)) return true;
  if (format == nullptr || (frames_ > 0 && !sink_.takes(format->raster))) {
    refuse(format == nullptr ? ending->recognition.objection
                             : "this is " + describe(*format) + ", which downstream does not take");
    return true;
  }
  const auto middle = look_at(middle_of(lock) - survey_samples_);
  const bool is_mostly_old = lock.locked && !objection_ && middle && is_being_played(*middle);
  plan_change(*next, is_mostly_old ? middle_of(lock) : lock.start_sample - half_frame_samples());
  return is_mostly_old;
}

// A lock that meets another standard's fields gives no frame for a while, and the history would
// not last until the next.
void Player::review_delay() {
  const double given_until = last_frame_->lock.end_sample;
  if (restarts_ > 0 ||
      static_cast<double>(history_.end()) - given_until < kLatencyMs * setup_.stream.rate_hz / 1000)
    return;
  const double later = given_until + 2 * half_frame_samples();
  const auto first = look_at(later);
  const RfFormat* format = first ? first->recognition.format : nullptr;
  if (format == nullptr || is_being_played(*first) || !sink_.takes(format->raster)) return;
  const auto second = look_at(later + survey_samples_);
  if (second && second->recognition.format == format)
    plan_change(*second, given_until - half_frame_samples());
}

// Betamax and U-matic can differ in little but what their two heads do, which no survey is long
// enough to see. Gives false if the frame is to be played again as another format.
bool Player::review_heads(const PlayedFrame& frame) {
  const std::optional<bool> are_alike = frame.colour.heads_are_alike;
  if (!frame.lock.locked) heads_are_alike_.reset();
  if (!frame.lock.locked || !are_alike) return true;
  frames_with_other_heads_ = are_alike == heads_are_alike_ ? 0 : frames_with_other_heads_ + 1;
  // An edit may join two tracks of one head.
  if (heads_are_alike_ && frames_with_other_heads_ < kFramesToChangeHeads) return true;
  heads_are_alike_ = are_alike;
  if (are_alike == frame.format->colour.heads_are_alike()) return true;
  const auto sighting = look_at(middle_of(frame.lock) + half_frame_samples() / 4);
  const RfFormat* format = sighting ? sighting->recognition.format : nullptr;
  if (format == nullptr || !(format->raster == frame.format->raster) ||
      are_alike != format->colour.heads_are_alike())
    return true;
  plan_change(*sighting, frame.lock.start_sample - half_frame_samples() / 2);
  return false;
}

// Gives false if the frame is to be played again at another speed.
bool Player::review_speed(PlayedFrame& frame) {
  if (!frame.lock.locked || frame.lock.missed_vertical_syncs > 0) speed_judge_.start_recording();
  if (!frame.lock.locked || frame.lock.missed_line_syncs > frame.lock.lines / 4) return true;
  const SpeedVerdict before = speed_;
  const SpeedVerdict verdict = speed_judge_.weigh(*frame.format, frame.evidence, before);
  frame.speed_is_in_doubt = verdict.is_in_doubt;
  if (verdict.speed == before.speed && verdict.has_sub_emphasis == before.has_sub_emphasis) {
    speed_ = verdict;
    return true;
  }
  auto sighting = look_at(middle_of(frame.lock));
  if (!sighting) return true;
  sighting->recognition.format = frame.format;
  speed_ = verdict;
  plan_change(*sighting, frame.lock.start_sample - half_frame_samples() / 2);
  return false;
}

void Player::end_raster(PlayedFrame& frame, const FrameRecords& records) {
  LockedFrame& lock = frame.lock;
  // A new playback starts early, and may find a frame that the last one has given.
  if (last_frame_ && middle_of(lock) < last_frame_->lock.end_sample) return;
  if (planned_) return;
  if (lock.locked && lock.missed_vertical_syncs == 0 && lock.lines == frame.format->raster.lines())
    counted_lines_ = {1e6 / lock.line_rate_hz, lock.lines};

  const bool may_restart = restarts_ < kMostRestarts;
  if (may_restart && is_survey_due(frame) && !review_format(frame)) return;
  if (objection_) lock.locked = false;
  if (may_restart && !planned_ && !objection_ && !review_heads(frame)) return;
  const bool judges_speed = !setup_.speed && frame.format->has_speeds();
  if (may_restart && judges_speed && !planned_ && !review_speed(frame)) return;

  if (last_frame_) lock.start_sample = std::max(lock.start_sample, last_frame_->lock.end_sample);
  if (objection_ && refused_frames_++ == 0) refused_from_sample_ = lock.start_sample;
  if (objection_ && refused_frames_ == kRefusedFramesToWarn)
    sink_.warn_from(refused_from_sample_, *objection_);
  frame.has_digital_sound = played_->survey.has_efm;
  last_frame_ = frame;
  ++frames_;
  restarts_ = 0;
  sink_.end_raster(frame, records);
}

}  // namespace atv::media
