// SPDX-License-Identifier: LGPL-2.1-or-later
// The ways of lining up a file of sound. They know nothing of how files are read.
#pragma once

#include <span>

#include "auto/recording/alignment/time_map.h"

namespace atv::recording {

// A file is looked for this far to each side of where it would lie if it started with the capture.
inline constexpr double kLongestLeadSeconds = 10;

class SoundExcerpts {
 public:
  // Gets interleaved samples, and the time of the first.
  using Listener = std::function<void(double start_s, std::span<const float> values)>;

  virtual ~SoundExcerpts() = default;

  virtual double seconds() const = 0;
  virtual int rate_hz() const = 0;
  virtual int channels() const = 0;
  // Plays what the file has of this stretch.
  virtual void play(double from_s, double to_s, const Listener& listener) = 0;
  // Of hi-fi RF: its head switches and dropouts in a fraction of a second.
  virtual std::vector<double> clicks(double from_s, double to_s) = 0;

  // One channel from a time on, or with -1 the sum of all but `left_out`. It is silent outside the
  // file.
  std::vector<float> read(double from_s, double length_s, int channel, int left_out = -1);
};

class PictureExcerpts {
 public:
  virtual ~PictureExcerpts() = default;

  virtual double seconds() const = 0;
  // When the frames that were locked in this stretch start.
  virtual std::vector<double> frame_starts(double from_s, double to_s) = 0;
  // Within a millisecond or so of this time.
  virtual bool has_signal(double at_s) = 0;
};

// The channel that holds a deck's head switch, a square wave at the frame rate, or -1.
int find_head_switch_channel(SoundExcerpts& file);

// Each of these gives no anchors unless its evidence is clear.

// `hifi_map` places the hi-fi in the recording.
std::vector<Anchor> align_by_likeness(SoundExcerpts& file, int head_switch_channel,
                                      SoundExcerpts& hifi, const TimeMap& hifi_map);
// One field is much like the next. Wow tells them apart, and otherwise the nearest to `guess` is
// taken. The picture has begun by `first_frame_s`.
std::vector<Anchor> align_by_head_switch(SoundExcerpts& file, int channel, PictureExcerpts& picture,
                                         double first_frame_s, const TimeMap& guess);
// The hi-fi heads switch elsewhere in the field, so they show only the drift. This adds it to a
// file that is known to lie at `known`.
std::vector<Anchor> drift_by_hifi_heads(SoundExcerpts& hifi, PictureExcerpts& picture,
                                        double first_frame_s, const Anchor& known);
// By silences that are as long as the losses of picture near them. It listens for no longer than
// `most_s`, at the file's two ends.
std::vector<Anchor> align_by_gaps(SoundExcerpts& file, int head_switch_channel,
                                  PictureExcerpts& picture, double most_s);

}  // namespace atv::recording
