// SPDX-License-Identifier: LGPL-2.1-or-later
// Lets one source of sound stand in for another wherever that is lost.
#pragma once

#include "base/file_sound.h"

namespace atv::archive {

// Exact silence is a loss, since a receiver that has a carrier always gives some noise. Where the
// two are the same programme, the stand-in is brought to the same loudness.
class SoundFallback {
 public:
  // Source 0 is the best. Only the first one or two channels of the stand-in are sound.
  SoundFallback(guint stand_in, int channels)
      : number_(static_cast<int>(stand_in)), channels_(channels) {}

  // Waits for the best sound a little past the frame's end. Gives the stand-in, if both are there.
  FileSound::Source* await(const FileSound::Sources& sources, const FileFrame& frame) const;
  // After that, in place of the best source's own read().
  void read(FileSound::Source* best, FileSound::Source* stand_in, const FileFrame& frame,
            int rate_hz, int channels, std::vector<float>& samples);

 private:
  void compare(std::span<const float> best, int channels);

  int number_, channels_;
  SoundFollower ahead_follower_, stand_in_follower_;
  std::vector<float> ahead_, stand_in_;
  int silent_samples_ = 0, samples_since_loss_ = INT32_MAX / 2;
  float share_ = 0, gain_ = 1;
  double best_power_ = 0, stand_in_power_ = 0, product_ = 0;
};

}  // namespace atv::archive
