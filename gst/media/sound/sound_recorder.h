// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound to a tape's two FM carriers.
#pragma once

#include <functional>

#include "core/dsp/iq.h"
#include "core/dsp/resampler.h"
#include "core/sound/sound_track.h"
#include "media/sound/tape_sound_formats.h"

namespace atv::media {

// Sound time 0 is the first sample of the RF.
class SoundRecorder {
 public:
  // How far past the RF that it makes it reads a track of this rate.
  static std::int64_t lookahead_ns(double track_rate_hz);

  // A mono recording of a sum and a difference has only the first carrier.
  SoundRecorder(const TapeSoundFormat& format, double rate_hz, bool is_mono = false);

  // Reads what the next `count` samples need. The first of them lies at `start_ns` on the track.
  void take_sound(SoundTrack& track, std::int64_t start_ns, std::int64_t count);
  // Adds the next samples, with the carriers at their levels times `gain`. The phase steps when the
  // head changes.
  void add_to(std::span<float> rf, double gain, int head);

 private:
  struct Carrier {
    Compressor compressor;
    std::vector<float> deviation;  // From `first_held_` on.
    std::uint32_t phase = 0;       // In whole numbers it wraps by itself.
  };

  double place_of(std::int64_t sample) const;

  const TapeSoundFormat& format_;
  double rate_hz_;
  Resampler interpolator_;
  std::vector<Carrier> carriers_;
  std::int64_t samples_ = 0, first_held_;
  std::array<std::vector<float>, 2> sides_;
  std::vector<float> cycles_;
  IqBuffer wave_;
};

}  // namespace atv::media
