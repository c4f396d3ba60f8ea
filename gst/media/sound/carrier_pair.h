// SPDX-License-Identifier: LGPL-2.1-or-later
// A tape's two sound carriers to stereo. One alone gives mono.
#pragma once

#include "core/fm/fm_receiver.h"
#include "core/sound/sound_track.h"
#include "media/sound/tape_sound_formats.h"

namespace atv::media {

class CarrierPair {
 public:
  static constexpr double kAuditionSeconds = 0.02;
  static constexpr double kLagSeconds = FmReceiver::kLagSeconds + kAuditionSeconds;
  // How far read() looks to each side, at any rate from 8 kHz.
  static std::int64_t reach_ns(double rate_hz);

  // Each carrier's band comes at `rate_hz`, and should rest at its centre.
  CarrierPair(const TapeSoundFormat& format, double rate_hz,
              const std::array<double, 2>& centres_hz, std::int64_t start_ns);

  // A carrier that is weaker than `least_amplitude` does not count.
  void push(ConstIqView first, ConstIqView second, double least_amplitude);
  void finish();

  FmReceiver& receiver(int side) { return receivers_[side]; }
  const FmReceiver& receiver(int side) const { return receivers_[side]; }
  // Those of the last push(), in order. One that is on both carriers counts once.
  std::span<const double> gaps_s() const { return gaps_s_; }
  std::int64_t end_ns() const { return track_.end_ns(); }
  // Fills `out`. It is exactly 0 wherever there is no carrier.
  void read(std::span<float> out, const SampleTimes& times, double rate_hz, Channel channel);
  void discard_before(std::int64_t time_ns) { track_.discard_before(time_ns); }

 private:
  void join(const FmReceiver::Output& first, const FmReceiver::Output& second);

  bool is_sum_and_difference_;
  std::array<FmReceiver, 2> receivers_;
  std::vector<Stereo> joined_;
  std::vector<double> gaps_s_;
  SoundTrack track_;
};

}  // namespace atv::media
