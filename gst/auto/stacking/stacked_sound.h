// SPDX-License-Identifier: LGPL-2.1-or-later
// Plays the sound that stacked rasters carry: FM, EFM and AC-3.
#pragma once

#include "core/digital/digital_tracks.h"
#include "core/sound/sound_track.h"

namespace atv::stacking {

// Each frame is added, and is read once the next has been. Times are the caller's.
class StackedDigital {
 public:
  // Runs from before the first frame, without which its first 15 ms would be silent.
  void add_lead_in(std::span<const std::uint8_t> runs, double end_s);
  // The times of the AC-3 count frames from this one's start. Several captures may give the same.
  void add(const FrameRecords& records, std::vector<Ac3Frame> ac3, const RasterFormat& format,
           double start_s, double end_s);
  // Nothing more will be added.
  void finish();
  DigitalTracks read(double start_s, double end_s);

 private:
  Ac3Sound read_ac3(double until_s);

  EfmDecoder efm_;
  std::vector<Ac3Frame> ac3_;
  std::optional<double> ac3_given_until_s_;
  bool has_ended_ = false;
};

// The same, but time passes at the standard's frame rate.
class StackedFm {
 public:
  // A frame without samples is silent.
  void add(std::span<const Stereo> samples, Rational frame_rate);
  // Times count from the start of the oldest frame that has not been passed.
  void read(std::span<float> out, double first_ns, double step_ns, double rate_hz, Channel channel);
  void pass_frame(Rational frame_rate);

 private:
  SoundTrack track_;
  double rate_hz_ = 0;  // Of the run, or 0 without one.
  double added_ns_ = 0, passed_ns_ = 0;
};

}  // namespace atv::stacking
