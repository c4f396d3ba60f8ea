// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts sound into the syncs of a raster.
#pragma once

#include <array>
#include <vector>

#include "core/sound/emphasis.h"
#include "core/sound/frame_clock.h"
#include "core/sound/sound_track.h"
#include "sis/compandor.h"
#include "sis/pulse_writer.h"

namespace atv::sis {

enum class PulseLevel { kFull, kHalf };

struct EncoderOptions {
  System system = System::kMono;
  Compandor compandor = Compandor::kALaw;  // Mono only.
  bool emphasis = true;
  PulseLevel pulse_level = PulseLevel::kFull;

  bool operator==(const EncoderOptions&) const = default;
};

class Encoder {
 public:
  // How much sound from before a frame's start it may read, beyond the track's own reach.
  static constexpr std::int64_t kHistoryNs = 10'000'000;

  // Throws std::invalid_argument for dual-channel sound on 525 lines.
  Encoder(const RasterFormat& format, const EncoderOptions& options);

  const EncoderOptions& options() const { return options_; }
  // How far past a frame's end it reads a track of this rate.
  std::int64_t lookahead_ns(double track_rate_hz) const;

  // Each frame takes these two steps. Only the first needs the track.
  void take_sound(SoundTrack& track, const FrameTime& time);
  void insert(RasterView raster) noexcept;

 private:
  bool has_pilot() const;
  void read_samples(SoundTrack& track, const FrameTime& time, int first, int count);

  RasterFormat format_;
  EncoderOptions options_;
  Band band_;
  int samples_per_frame_;
  std::array<Emphasis, 2> emphasis_;
  PilotCompressor compressor_;
  bool started_ = false;
  std::int64_t raster_number_ = 0;
  std::array<std::vector<float>, 2> samples_;
  std::vector<PulseGroup> groups_;
  SyncSurvey survey_;
  PulseWriter writer_;
};

}  // namespace atv::sis
