// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/receiver.h"

#include <cmath>

#include "core/error.h"
#include "rf/demod/survey.h"

namespace atv::rf {
namespace {

// Long enough to be worth waking threads for.
constexpr double kBatchSeconds = 0.004;
// A survey takes about as long as its signal lasts, so they are spaced out. While searching, all
// that came since the last one is held.
constexpr double kSearchSpacingSeconds = 0.05;
constexpr double kUnlockedReviewSeconds = 0.06;
constexpr double kSilentReviewSeconds = 0.5;
// The carrier loop pulls in from this far by itself.
constexpr double kSameAmCarrierHz = 10e3;
constexpr double kSameFmCarrierHz = 0.5e6;
constexpr double kLeastBandwidthHz = 2e6;
// Flat to 15 kHz.
constexpr double kSoundBandRateHz = 32400;

Band sound_band(double output_rate_hz) { return {std::min(output_rate_hz, kSoundBandRateHz)}; }

}  // namespace

void check_receiver_rate(double rate_hz) {
  if (rate_hz >= kMinReceiverRateHz && rate_hz <= kMaxReceiverRateHz) return;
  throw InvalidArgument(
      "a sample rate of " + in_millions(rate_hz) + " MS/s is out of range: it must be from " +
      in_millions(kMinReceiverRateHz) + " to " + in_millions(kMaxReceiverRateHz) + " MS/s");
}

std::int64_t Receiver::latency_ns(double sound_rate_hz) {
  constexpr std::int64_t kTwoBatchesAndBlocksNs = 10'000'000;
  return kTwoBatchesAndBlocksNs + SoundReceiver::kLagNs +
         SoundTrack::reach_ns(kNicamRateHz, sound_band(sound_rate_hz));
}

double video_rate_for(double rate_hz) {
  return receiver_grid(rate_hz).at_least(kLeastVideoRateHz).rate_hz;
}

Receiver::Receiver(const SampleFormat& format, double rate_hz, int threads)
    : held_(format),
      threads_(ThreadBudget::size_for(threads)),
      grid_(receiver_grid(rate_hz)),
      batch_size_(samples_in(kBatchSeconds)),
      next_search_(samples_in(kSurveySeconds)) {}

// In whole blocks.
std::int64_t Receiver::samples_in(double seconds) const {
  return static_cast<std::int64_t>(std::ceil(seconds / grid_.hop_seconds())) * grid_.hop();
}

void Receiver::set_hints(const Hints& hints) {
  if (hints == hints_) return;
  if (std::abs(hints.vision_offset_hz.value_or(0)) >= grid_.rate_hz / 2) {
    throw InvalidArgument("the vision carrier would lie " + in_millions(*hints.vision_offset_hz) +
                          " MHz from the centre, outside a capture at " +
                          in_millions(grid_.rate_hz) + " MS/s");
  }
  if (hints.bandwidth_hz != 0 && hints.bandwidth_hz < kLeastBandwidthHz) {
    throw InvalidArgument("bandwidth must be " + in_millions(kLeastBandwidthHz) +
                          " MHz or more, and is given in Hz");
  }
  check_sound_offset(hints.sound_offset_hz);
  hints_ = hints;
  drain();
  next_search_ = held_.end() + samples_in(kSurveySeconds);
}

void Receiver::push(std::span<const std::byte> bytes, const Sink& sink) {
  while (!bytes.empty()) {
    bytes = held_.fill_to(demodulator_ ? done_ + batch_size_ : next_search_, bytes);
    if (!demodulator_ && held_.end() == next_search_) search(sink);
    if (demodulator_) demodulate_to(held_.end() - (held_.end() - done_) % batch_size_, sink);
  }
}

std::optional<Tuning> Receiver::survey(ConstIqView signal, const Hints& hints) const {
  std::optional<Tuning> tuning;
  // FM first: a part of its spectrum can pass for AM.
  if (hints.system == System::kAuto || hints.system == System::kFm) {
    tuning = survey_fm(signal, grid_.rate_hz, hints);
  }
  if (!tuning && hints.system != System::kFm) tuning = survey_am(signal, grid_.rate_hz, hints);
  return tuning;
}

void Receiver::search(const Sink& sink) {
  const std::int64_t first = std::max(held_.end() - samples_in(kSurveySeconds), done_);
  if (const auto tuning = survey(held_.copy(first, held_.end()).view(), hints_)) {
    tune(*tuning);
    return;
  }
  // A signal may have begun within the window, so that is kept.
  demodulate_to(first, sink);
  next_search_ = held_.end() + samples_in(kSearchSpacingSeconds);
}

bool Receiver::is_tuned_to(const Tuning& found) const {
  const Tuning& now = demodulator_->tuning();
  return found.is_fm() == now.is_fm() && found.lines == now.lines &&
         (found.sync < found.blanking) == (now.sync < now.blanking) &&
         std::abs(found.carrier_hz - demodulator_->carrier_hz()) <
             (now.is_fm() ? kSameFmCarrierHz : kSameAmCarrierHz);
}

bool Receiver::is_better(const Tuning& found, ConstIqView signal) const {
  if (!is_tuned_to(found)) {
    if (!demodulator_->is_locked()) return true;
    // A stronger channel is no reason to leave one that is still there.
    Hints here = hints_;
    here.vision_offset_hz = demodulator_->carrier_hz();
    const auto nearest = survey(signal, here);
    return !nearest || !is_tuned_to(*nearest);
  }
  const Tuning& now = demodulator_->tuning();
  if (!demodulator_->is_locked() && std::abs(found.line_rate_hz - now.line_rate_hz) > 20) {
    return true;
  }
  if (found.has_sound_in_syncs && !now.has_sound_in_syncs) return true;
  return found.has_sound && (found.mirrored != now.mirrored ||
                             found.system.sound.offset_hz != now.system.sound.offset_hz);
}

// Looks again while the syncs are lost or there is no sound, and goes on receiving meanwhile.
void Receiver::review() {
  const bool locked = demodulator_->is_locked();
  const double spacing = locked ? kSilentReviewSeconds : kUnlockedReviewSeconds;
  if ((locked && demodulator_->sound().mode() != SoundMode::kNone) ||
      static_cast<double>(done_ - last_review_) < spacing * grid_.rate_hz) {
    watched_ = 0;
    return;
  }
  if (watched_ < samples_in(kSurveySeconds)) return;

  const IqBuffer signal = held_.copy(done_ - watched_, done_);
  const auto found = survey(signal.view(), hints_);
  if (found && is_better(*found, signal.view())) tune(*found);
  watched_ = 0;
  last_review_ = done_;
}

void Receiver::tune(const Tuning& tuning) {
  drain();
  const auto make = tuning.is_fm() ? make_fm_demodulator : make_am_demodulator;
  demodulator_ = make(tuning, hints_, {held_, grid_.rate_hz, done_, tracks_, threads_});
  last_tuning_ = tuning;
  ++tunings_;
  last_review_ = done_;
}

// Ends the demodulator, and makes the video as long as the samples that are done.
void Receiver::drain() {
  if (demodulator_) {
    old_parity_errors_ += demodulator_->sound().parity_errors();
    demodulator_->finish(controls_, video_);
    demodulator_.reset();
  }
  watched_ = 0;
  const double ratio = video_rate_for(grid_.rate_hz) / grid_.rate_hz;
  video_.resize(std::llround(static_cast<double>(done_) * ratio) - delivered_, 0.0F);
}

void Receiver::demodulate_to(std::int64_t end, const Sink& sink) {
  while (done_ < end) {
    const std::int64_t count = std::min(batch_size_, end - done_);
    done_ += count;
    if (demodulator_) {
      demodulator_->read_to(done_, controls_, video_);
      watched_ += count;
      review();
    } else {
      drain();
    }
    deliver(sink);
  }
  held_.drop_before(done_ - std::max<std::int64_t>(watched_, grid_.size));
}

void Receiver::deliver(const Sink& sink) {
  sink(video_);
  delivered_ += std::ssize(video_);
  video_.clear();

  // Whether or not anyone reads the sound.
  const std::int64_t passed_ns = time_ns(done_) - latency_ns(kMinSoundRate) -
                                 SoundTrack::reach_ns(kMinSoundRate, {kMinSoundRate});
  tracks_.analogue.discard_before(passed_ns);
  tracks_.nicam.track().discard_before(passed_ns);
}

void Receiver::finish(const Sink& sink) {
  if (!demodulator_ && held_.end() - done_ >= samples_in(kShortestSurveySeconds)) search(sink);
  demodulate_to(held_.end(), sink);
  final_reception_ = reception();
  drain();
  deliver(sink);
}

std::int64_t Receiver::sound_ready_ns(double output_rate_hz) const {
  if (final_reception_) return time_ns(done_);
  return time_ns(done_ - (batch_size_ + 2 * std::int64_t{grid_.size})) - SoundReceiver::kLagNs -
         SoundTrack::reach_ns(kNicamRateHz, sound_band(output_rate_hz));
}

void Receiver::read_sound(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                          Channel channel) {
  std::ranges::fill(out, 0.0F);
  for (SoundTrack* track : {&tracks_.analogue, &tracks_.nicam.track()}) {
    track->add_to(out, {0, first_ns, step_ns}, sound_band(rate_hz), channel);
  }
}

Reception Receiver::reception() const {
  if (final_reception_) return *final_reception_;
  Reception now{.tuning = last_tuning_, .tunings = tunings_, .parity_errors = old_parity_errors_};
  if (!demodulator_) return now;
  now.tuning = demodulator_->tuning();
  now.tuning->carrier_hz = demodulator_->carrier_hz();
  now.locked = demodulator_->is_locked();
  now.amplitude = demodulator_->amplitude();
  now.sound = demodulator_->sound().mode();
  now.parity_errors += demodulator_->sound().parity_errors();
  return now;
}

}  // namespace atv::rf
