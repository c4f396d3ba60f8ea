// SPDX-License-Identifier: LGPL-2.1-or-later
// The best sound that a channel has: NICAM, A2, mono or silence, with a fade between them.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "core/sound/sound_placer.h"
#include "rf/demod/analogue_sound.h"
#include "rf/demod/nicam_receiver.h"
#include "rf/demod/tuning.h"

namespace atv::rf {

enum class SoundMode { kNone, kMono, kA2, kA2Dual, kNicam };

// The sound is the sum of the two. Times count from the first sample of the capture.
struct SoundTracks {
  SoundTrack analogue;
  SoundPlacer nicam;  // It runs on the transmitter's clock.
};

class SoundReceiver {
 public:
  // The tracks are complete to this long before the end of the last block.
  static constexpr std::int64_t kLagNs = 11'000'000;

  // The capture ends `room_hz` above the vision carrier.
  SoundReceiver(const BroadcastSystem& system, const BlockGrid& grid, double room_hz,
                SoundTracks& tracks, std::int64_t start_ns);

  // Takes each block's spectrum, with the vision carrier at 0 Hz.
  void read(ConstIqView spectrum, SoundChoice choice, const VisionCarrier& vision);
  // Puts the sound that is held on the tracks, up to `end_ns`. What is read after it is dropped.
  void end_at(std::int64_t end_ns) { end_ns_ = end_ns; }

  SoundMode mode() const { return mode_; }
  bool has_nicam() const { return nicam_ && nicam_->is_aligned(); }
  std::int64_t parity_errors() const { return nicam_ ? nicam_->parity_errors() : 0; }

 private:
  // A gain that moves between 0 and 1.
  struct Fade {
    float gain = 0;
    float next(bool on, float step) {
      return gain = std::clamp(gain + (on ? step : -step), 0.0F, 1.0F);
    }
  };

  void choose(SoundChoice choice);
  void hold(std::span<const float> first, std::span<const float> second);
  void place_analogue(SoundChoice choice);
  void place_nicam(std::span<NicamFrame> frames);

  BroadcastSystem system_;
  SoundTracks& tracks_;
  std::int64_t start_ns_;
  std::optional<std::int64_t> end_ns_;
  double block_ns_;
  std::int64_t blocks_ = 0;
  std::optional<AnalogueSound> first_, second_;
  std::optional<PilotDecoder> pilot_;
  std::optional<NicamReceiver> nicam_;
  SoundMode mode_ = SoundMode::kNone;

  // Audio from the two carriers waits here, so that the squelch shuts before the noise gets out.
  std::vector<Stereo> waiting_;
  std::int64_t placed_ = 0;
  // The samples at which NICAM takes over from it or gives way, which the audio has yet to reach.
  std::deque<std::int64_t> nicam_changes_;
  bool gives_way_ = false;
  Fade analogue_fade_, second_fade_, nicam_fade_;
  bool nicam_runs_ = false;
};

}  // namespace atv::rf
