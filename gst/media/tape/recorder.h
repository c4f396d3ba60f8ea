// SPDX-License-Identifier: LGPL-2.1-or-later
// Records rasters as the RF that a video head would play back.
#pragma once

#include <cstdint>
#include <random>

#include "core/dsp/iq_kernels.h"
#include "core/dsp/padded_frame.h"
#include "core/dsp/resampler.h"
#include "core/dsp/sample_format.h"
#include "core/standards/colour_identifier.h"
#include "media/sound/sound_recorder.h"
#include "media/tape/colour_recorder.h"

namespace atv::media {

// Sample 0 is column 0 of frame 0, and the count is exact.
class Recorder {
 public:
  // Throws InvalidArgument if the rate is out of range.
  Recorder(const RfFormat& rf_format, TapeSpeed speed, const SampleFormat& format,
           std::int64_t rate_hz);

  std::int64_t most_count() const { return count_before(1) + 1; }
  std::int64_t next_count() const { return count_before(frames_ + 1) - count_before(frames_); }
  bool has_room_for_sound() const {
    return rf_format_.sound != nullptr && rf_format_.rf.low_stop_hz > kTapeSoundCentreHz;
  }
  // If so, before record(): the frame that starts at this time on the track gets its sound. One
  // that is given none has no sound carriers.
  void take_sound(SoundTrack& track, std::int64_t start_ns, bool is_mono);
  // The raster is composite or Y/C. Writes next_count() samples. Returns the raster's colour system
  // if the format cannot hold that, and null otherwise.
  const ColourSystem* record(ConstRasterView raster, const Wear& wear, std::byte* out);
  void reset() noexcept;

 private:
  std::int64_t count_before(std::int64_t frame) const;
  const ColourSystem* follow_colour(ConstRasterView raster);
  void shape_luminance(LongFilter& filter, const Wear& wear);
  LongFilter head_filter() const;
  void move_tape(const Wear& wear, std::mt19937& random);
  void modulate(std::size_t count);
  void add_sound(const Wear& wear);

  const RfFormat& rf_format_;
  RasterFormat raster_;
  TapeSpeed speed_;
  std::optional<SubEmphasis> sub_emphasis_;
  SampleFormat format_;
  std::int64_t rate_hz_;
  int margin_;  // Raster samples that are worked out past each end of a frame.
  PaddedFrame luminance_, chrominance_;
  LongFilter low_pass_, trap_, emphasis_;
  ColourIdentifier identifier_;
  std::optional<ColourRecorder> colour_recorder_;
  double roll_off_db_per_mhz_ = 0;
  LongFilter head_;
  Resampler resampler_;
  PlaybackFaults faults_;
  std::optional<SoundRecorder> sound_;
  bool frame_has_sound_ = false, sound_is_mono_ = false;

  std::int64_t frames_ = 0;
  double carrier_cycles_ = 0;  // At the start of the next frame.

  // At the raster's rate, and then at the output's.
  std::vector<float> plain_, video_, under_, deviation_, colour_, rf_;
  IqBuffer carrier_;
};

}  // namespace atv::media
