// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound to the RF that a deck's hi-fi heads would play back.
#pragma once

#include <random>

#include "media/sound/sound_recorder.h"

namespace atv::media {

// Each is off at 0.
struct HifiWear {
  double snr_db = 0;  // Of each carrier, against noise in 1 MHz.
  double dropouts_per_second = 0;
  bool switches_heads = true;
  unsigned seed = 0;
};

// The output does not depend on how it is split. Sample 0 lies at time 0 of the track.
class HifiRecorder {
 public:
  static constexpr int kRun = 16384;

  // Throws InvalidArgument if the rate is out of range.
  HifiRecorder(HifiKind kind, double rate_hz, unsigned seed);

  // The next kRun samples. They last until the next call.
  std::span<const float> record(SoundTrack& track, const HifiWear& wear);

 private:
  void add_wear(const HifiWear& wear);

  const TapeSoundFormat& format_;
  double rate_hz_, field_samples_;
  SoundRecorder recorder_;
  std::int64_t samples_ = 0, lost_samples_ = 0;
  std::mt19937 random_;
  std::vector<float> rf_;
};

}  // namespace atv::media
