// SPDX-License-Identifier: LGPL-2.1-or-later
// The sound carriers of a channel, as one narrow complex signal.
#pragma once

#include <optional>
#include <vector>

#include "core/dsp/iq_kernels.h"
#include "core/dsp/resampler.h"
#include "core/sound/emphasis.h"
#include "core/sound/frame_clock.h"
#include "core/sound/sound_track.h"
#include "rf/systems.h"

namespace atv::rf {

enum class SoundKind {
  kAudio,
  kDeviation,  // What a subcarrier carried, in units of kDeviationUnitHz.
};
inline constexpr double kDeviationUnitHz = 100e3;

// One frame's sound. Times in seconds count from the first frame, at the standard's frame rate.
struct FrameSound {
  SoundTrack& track;
  SoundKind kind;
  FrameTime time;
  double start_s, end_s;

  // Fills `out` with samples at `rate_hz`, from the one with this number.
  void read(std::span<float> out, std::int64_t first, double rate_hz, const Band& band,
            Channel channel) const;
};

// NICAM's frames as a shaped four-phase signal.
class NicamTransmitter {
 public:
  NicamTransmitter(const NicamCarrier& carrier, double rate_hz);

  // Fills `out` from the sample with this number, about 0 Hz and with unit power.
  void make(const FrameSound& sound, std::int64_t first, IqView out);

 private:
  void encode_frame(const FrameSound& sound);

  double symbols_per_sample_;
  Resampler shaper_;
  std::array<Emphasis, 2> emphasis_;
  std::int64_t frames_ = 0;
  int quadrant_ = 0;
  IqBuffer symbols_;
  std::int64_t first_symbol_;  // The number of the first that is held.
};

class SoundCarriers {
 public:
  // The signal is centred `centre_hz` above the vision carrier.
  SoundCarriers(const BroadcastSystem& system, double rate_hz, double centre_hz);

  // How far past a frame's ends it reads a track with this rate.
  static std::int64_t reach_ns(double track_rate_hz);

  // The samples up to the frame's end. They last until the next call.
  ConstIqView make(const FrameSound& sound);

 private:
  void read_audio(const FrameSound& sound, Channel channel, std::span<float> out);
  void read_deviation(const FrameSound& sound, std::span<float> out);
  void interpolate(const FrameSound& sound, const Resampler& resampler, int ratio, const Band& band,
                   Channel channel, std::span<float> out);
  void add_first_carrier(const FrameSound& sound);
  void add_second_carrier(const FrameSound& sound);
  void add_nicam(const FrameSound& sound);
  void add_fm(double offset_hz, double level_db, double& cycles);

  BroadcastSystem system_;
  double rate_hz_, centre_hz_;
  Resampler emphasiser_, interpolator_;
  std::optional<NicamTransmitter> nicam_;
  Mixer am_mixer_, nicam_mixer_;
  double first_cycles_ = 0, second_cycles_ = 0;
  std::int64_t made_ = 0;

  std::vector<float> coarse_, signal_, other_;
  IqBuffer sum_, part_;
};

}  // namespace atv::rf
