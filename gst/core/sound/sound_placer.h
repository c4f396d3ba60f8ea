// SPDX-License-Identifier: LGPL-2.1-or-later
// Lays buffers of sound on a track by their timestamps, which are seldom exact.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/sound/sound_track.h"

namespace atv {

// A large or flagged step in the timestamps is a gap or an overlap. So is a small one, if the
// sound after it keeps to it; until that is known, that sound is in doubt and is held back. Jitter
// is ignored, and a drift is followed by playing a little faster or slower, with no click.
class SoundPlacer {
 public:
  void add(std::span<const Stereo> samples, int rate_hz, std::optional<std::int64_t> timestamp_ns,
           bool flagged);
  // No sound will come for earlier times.
  void skip_to(std::int64_t time_ns);
  // Ends a doubt now, one way or the other.
  void settle(bool step_is_real);

  // The track will not change before this time.
  bool is_known_until(std::int64_t time_ns) const { return known_until_ns_ >= time_ns; }
  SoundTrack& track() { return track_; }

 private:
  void restart(std::int64_t start_ns);
  void follow_drift(std::int64_t error_ns, std::int64_t length_ns);
  void place(std::span<const Stereo> samples);
  std::int64_t duration_ns(std::size_t samples) const;

  SoundTrack track_;
  int rate_hz_ = 0;  // 0 before the first sound.
  std::optional<std::int64_t> known_until_ns_;

  // Errors are timestamps less the times that counting samples gives.
  std::int64_t last_error_ns_ = 0;
  double mean_error_ns_ = 0;
  double speed_ = 1;
  bool jittery_ = false;
  std::vector<Stereo> in_doubt_;
  std::int64_t doubted_step_ns_ = 0;
};

}  // namespace atv
