// SPDX-License-Identifier: LGPL-2.1-or-later
// Rasters and sound in, I/Q samples out.
#pragma once

#include <optional>
#include <vector>

#include "core/dsp/filter_bank.h"
#include "core/dsp/playout.h"
#include "rf/mod/sound_carriers.h"
#include "rf/mod/transmission.h"

namespace atv::rf {

// Sample 0 lies on column 0 of the first frame. The last block of a frame waits for the next one.
class Modulator {
 public:
  // The longest that a sample waits.
  static constexpr int kLatencyUs = 600;

  // Throws InvalidArgument, with words for the user, if the rate does not suit.
  Modulator(const RasterFormat& raster, const Transmission& transmission,
            const SampleFormat& format, std::int64_t rate_hz);

  // The most samples that either call below writes.
  std::int64_t most_count() const;

  // Comes before each modulate(). Throws if the system has no place for this kind of sound.
  void take_sound(SoundTrack& track, SoundKind kind, const FrameTime& time);
  // These write pairs of I and Q, and return how many. Nothing may follow finish().
  std::int64_t modulate(ConstRasterView raster, std::byte* out);
  std::int64_t finish(std::byte* out);

 private:
  struct SoundPath {
    SoundPath(const Transmission& transmission, const BlockGrid& video, const BlockGrid& out);

    BlockGrid grid;
    double centre_hz;
    SoundCarriers carriers;
    BlockInput input;
    BandFilter filter;
    IqBuffer waiting;
    std::size_t taken = 0;  // Of those waiting.
  };

  void add_sound(IqView spectrum);
  void write_block(std::byte*& out);

  Transmission transmission_;
  double frame_rate_;
  SampleFormat format_;
  int oversampling_;  // Of the video, over the output.
  BlockGrid video_grid_, out_grid_;
  Playout playout_;
  BlockInput video_input_;
  BandFilter vision_filter_;
  std::optional<SoundPath> sound_;
  BlockOutput output_;
  Mixer mixer_;
  double fm_cycles_ = 0;

  std::int64_t frames_ = 0, video_count_ = 0, written_ = 0;
  std::vector<float> video_, pairs_;
  IqBuffer fm_;
};

}  // namespace atv::rf
