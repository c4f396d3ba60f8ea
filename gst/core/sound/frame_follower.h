// SPDX-License-Identifier: LGPL-2.1-or-later
// A file has a constant frame rate, and a deck does not. These keep the sound with its frames.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/sound/frame_clock.h"
#include "core/sound/sound_placer.h"

namespace atv {

// One frame of a file, and the stretch of the input's time that it stands for.
struct FileFrame {
  std::int64_t number;  // In the whole recording, so that the files of its ranges join.
  Rational rate;
  FrameTime time;

  // How many samples the frames before this one have, or before a later one.
  std::int64_t samples_before(int rate_hz, int frames_later = 0) const;
};

// Gives frames stretches that meet. Measured timestamps are followed exactly, so that a frame has
// the same sound wherever reading began. Those that were rounded or jitter are smoothed.
class FrameTimeline {
 public:
  explicit FrameTimeline(Rational rate) : rate_(rate), clock_(rate) {}

  // How many frames fit between the last one and this time.
  std::int64_t missing_before(std::int64_t time_ns) const;
  // Without a start, the frame follows the last. Without a duration, it has the usual one.
  FrameTime place(std::optional<std::int64_t> start_ns, std::optional<std::int64_t> duration_ns);

 private:
  double period_ns() const { return kNsPerSecond / rate_.value(); }

  Rational rate_;
  FrameClock clock_;
  bool is_inexact_ = false;
  std::optional<std::int64_t> stated_end_ns_;
  std::int64_t end_ns_ = 0;
};

// Reads each frame's share of one source. It copies the samples for as long as they keep step with
// the frames, and resamples them from then on.
class SoundFollower {
 public:
  // Each of `pairs` holds two channels. Replaces `out` with interleaved samples.
  void read(std::span<SoundPlacer> pairs, const FileFrame& frame, int rate_hz, int channels,
            std::vector<float>& out);

 private:
  int rate_hz_ = 0;
  std::int64_t next_frame_ = 0;
  bool copies_ = false;
  SampleTimes times_{};  // Of the next frame's samples.
  std::vector<float> channel_;
};

}  // namespace atv
