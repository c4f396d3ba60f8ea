// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/sound_receiver.h"

#include <cmath>

namespace atv::rf {
namespace {

// Where the filters are 6 dB down: wide for a link's deviation, and else clear of A2's other
// carrier.
constexpr double kLinkHalfWidthHz = 140e3;
constexpr double kFmHalfWidthHz = 115e3;
constexpr double kAmHalfWidthHz = 65e3;
constexpr double kWaitSeconds = 0.003;
constexpr double kFadeSeconds = 0.001;

}  // namespace

SoundReceiver::SoundReceiver(const BroadcastSystem& system, const BlockGrid& grid, double room_hz,
                             SoundTracks& tracks, std::int64_t start_ns)
    : system_(system),
      tracks_(tracks),
      start_ns_(start_ns),
      block_ns_(grid.hop_seconds() * kNsPerSecond) {
  const auto fits = [&](double hz, double half_width_hz) {
    return hz != 0 && hz + half_width_hz < room_hz;
  };
  SoundCarrier carrier = system.sound;
  const double half_width_hz = system.id == System::kFm ? kLinkHalfWidthHz
                               : carrier.is_am()        ? kAmHalfWidthHz
                                                        : kFmHalfWidthHz;
  if (fits(carrier.offset_hz, half_width_hz / 2)) {
    first_.emplace(carrier, grid, half_width_hz);
    tracks.analogue.start_run(start_ns, first_->rate_hz());
  }
  carrier.offset_hz += system.second.spacing_hz;
  if (first_ && system.second.spacing_hz != 0 && fits(carrier.offset_hz, half_width_hz / 2)) {
    second_.emplace(carrier, grid, half_width_hz);
    pilot_.emplace(system.second, carrier.deviation_hz, second_->wide_rate_hz());
  }
  if (fits(system.nicam.offset_hz, NicamCarrier::kSymbolRateHz / 2)) {
    nicam_.emplace(system.nicam, grid);
  }
}

void SoundReceiver::choose(SoundChoice choice) {
  const bool mono = choice == SoundChoice::kMono;
  const auto pilot =
      !mono && second_ && second_->is_heard() ? pilot_->mode() : PilotDecoder::Mode::kMono;
  if (!mono && nicam_ && nicam_->is_good()) {
    mode_ = SoundMode::kNicam;
  } else if (!first_ || !first_->is_heard()) {
    mode_ = SoundMode::kNone;
  } else if (pilot == PilotDecoder::Mode::kMono) {
    mode_ = SoundMode::kMono;
  } else {
    mode_ = pilot == PilotDecoder::Mode::kStereo ? SoundMode::kA2 : SoundMode::kA2Dual;
  }
}

void SoundReceiver::place_analogue(SoundChoice choice) {
  const double rate_hz = first_->rate_hz();
  std::int64_t count = std::ssize(waiting_) - static_cast<std::int64_t>(kWaitSeconds * rate_hz);
  if (end_ns_) {
    const double total = static_cast<double>(*end_ns_ - start_ns_) * rate_hz / kNsPerSecond;
    count = std::min(static_cast<std::int64_t>(total) - placed_, std::ssize(waiting_));
  }
  if (count <= 0) return;

  const bool on = first_->is_heard() || (end_ns_ && mode_ != SoundMode::kNone);
  const bool wants_second = mode_ == SoundMode::kA2Dual && choice == SoundChoice::kSecond;
  const auto step = static_cast<float>(1 / (kFadeSeconds * rate_hz));
  const auto ready = std::span(waiting_).first(count);
  for (Stereo& sample : ready) {
    const auto [first, second] = sample;
    const float blend = second_fade_.next(mode_ == SoundMode::kA2 || wants_second, step);
    const float side = blend * (system_.second.carries_difference ? second : first - second);
    sample = {first + side, first - side};
    if (mode_ == SoundMode::kA2Dual) sample.fill(std::lerp(first, second, blend));
    for (; !nicam_changes_.empty() && nicam_changes_.front() <= placed_; nicam_changes_.pop_front())
      gives_way_ = !gives_way_;
    ++placed_;
    const float gain = analogue_fade_.next(on && !gives_way_, step);
    sample = {gain * sample[0], gain * sample[1]};
  }
  tracks_.analogue.append(ready);
  waiting_.erase(waiting_.begin(), waiting_.begin() + count);
}

void SoundReceiver::place_nicam(std::span<NicamFrame> frames) {
  const auto step = static_cast<float>(1 / (kFadeSeconds * kNicamRateHz));
  for (NicamFrame& frame : frames) {
    const std::int64_t time_ns = start_ns_ + std::llround(frame.start_s * kNsPerSecond);
    if (end_ns_ && time_ns >= *end_ns_) return;
    for (Stereo& sample : frame.sound) {
      const float gain = nicam_fade_.next(mode_ == SoundMode::kNicam, step);
      sample = {gain * sample[0], gain * sample[1]};
    }
    tracks_.nicam.add(frame.sound, kNicamRateHz, time_ns, !nicam_runs_);
    nicam_runs_ = true;
  }
  nicam_runs_ = nicam_runs_ && nicam_->is_aligned();
}

void SoundReceiver::hold(std::span<const float> first, std::span<const float> second) {
  for (std::size_t n = 0; n < first.size(); ++n) waiting_.push_back({first[n], second[n]});
}

void SoundReceiver::read(ConstIqView spectrum, SoundChoice choice, const VisionCarrier& vision) {
  const std::span<NicamFrame> frames = nicam_ ? nicam_->read(spectrum) : std::span<NicamFrame>();
  if (first_) {
    // NICAM takes the place of A2's second carrier.
    if (has_nicam()) second_.reset();
    const auto first = first_->read(spectrum, vision);
    const auto second = second_ ? second_->read(spectrum, vision) : first;
    if (second_) pilot_->read(second_->wideband());
    hold(first, second);
    const double read_ns = static_cast<double>(++blocks_) * block_ns_;
    if (end_ns_ && start_ns_ + std::llround(read_ns) >= *end_ns_) {
      const auto rest = first_->finish();
      hold(rest, second_ ? second_->finish() : rest);
    }
  }
  // The silence that pushes out the last blocks is no reason to mute them.
  const bool had_nicam = mode_ == SoundMode::kNicam;
  if (!end_ns_) choose(choice);
  if (first_ && had_nicam != (mode_ == SoundMode::kNicam)) {
    const double read_s = static_cast<double>(blocks_) * block_ns_ / kNsPerSecond;
    nicam_changes_.push_back(std::llround((read_s - kWaitSeconds) * first_->rate_hz()));
  }
  if (first_) place_analogue(choice);
  if (nicam_) place_nicam(frames);
}

}  // namespace atv::rf
