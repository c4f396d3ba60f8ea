// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound that shares its clock with the picture, as a disc's digital sound does. Each frame of a
// file takes its samples as they are, whatever the disc's speed was.
#pragma once

#include <deque>

#include "core/sound/frame_follower.h"

namespace atv {

class LockedSound {
 public:
  explicit LockedSound(int rate_hz) : rate_hz_(rate_hz) {}

  int rate_hz() const { return rate_hz_; }
  // The times are those of the first sample, and of the one after the last.
  void add(std::span<const Stereo> samples, std::int64_t start_ns, std::int64_t end_ns);
  void discard_before(std::int64_t time_ns);
  double held_seconds() const { return static_cast<double>(samples_.size()) / rate_hz_; }

  // As SoundFollower::read(). Samples follow those of the last frame, unless a skip or a gap has
  // put them more than a millisecond out of step.
  void read(const FileFrame& frame, int rate_hz, int channels, std::vector<float>& out);

 private:
  struct Piece {
    std::int64_t start_ns, end_ns;
    std::int64_t first, count;
  };

  // Empty in a long hole.
  std::optional<double> position_at(double time_ns) const;
  void follow(const FileFrame& frame);
  std::vector<Stereo> samples_from(std::int64_t first, std::int64_t count) const;

  int rate_hz_;
  std::deque<Piece> pieces_;
  std::deque<Stereo> samples_;  // Of all the pieces.
  // The frame that was read last, and its samples.
  std::optional<std::int64_t> frame_start_ns_, first_;
  std::int64_t count_ = 0;
  SoundTrack resampled_;
};

}  // namespace atv
