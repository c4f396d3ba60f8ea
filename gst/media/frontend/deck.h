// SPDX-License-Identifier: LGPL-2.1-or-later
// What a kind of medium adds to the video that the front end has locked: a tape its colour, and a
// disc its sound.
#pragma once

#include "core/lock/locked_frame.h"
#include "media/frontend/demodulator.h"
#include "media/sound/deck_sound.h"

namespace atv::media {

class DiscDigital;

enum class CxChoice { kAuto, kOff, kOn };

// These may change from frame to frame.
struct PlayOptions {
  bool conceal_dropouts = true;
  bool noise_reduction = true;
  int stacked_captures = 1;  // How many will be averaged later, this one among them.
  CxChoice cx = CxChoice::kAuto;
};

// Columns of a raster's row that a dropout spoilt.
struct Spoilt {
  int row, first, end;
};

struct ColourReport {
  bool present = false;
  int first_head = 0;                   // Which of ColourUnder::quarter_turns field 1 has.
  std::optional<bool> heads_are_alike;  // In how they turn the bursts, if that is clear.
  double offset_hz = 0;                 // Of its carrier.
  double crosstalk = 0;                 // The next track's colour, of the wanted one.
  double delay_us = 0;                  // Behind the luminance, before it was put right.
  // The burst's amplitude as it lies on the tape, and the strongest colour's against that.
  double burst_amplitude = 0, peak_over_burst = 0;
};

// What one frame of a tape shows of its speed.
struct SpeedEvidence {
  double head_step_hz = 0;    // Between the two heads' carriers.
  double sync_overshoot = 0;  // On the leading edges, over the syncs' depth.
  double burst_over_carrier = 0, peak_over_burst = 0;  // Both are 0 without colour.
};

struct PlayedFrame {
  const RfFormat* format = nullptr;
  LockedFrame lock{};  // With samples of the RF.
  double roll_off_db_per_mhz = 0;
  double blanking = 0;  // Above the format's, in units of sync to white.

  std::array<bool, 2> sound{};  // Whether each FM carrier is there.

  // Tapes.
  ColourReport colour;
  double porch_power = 0;  // In the colour band, whether or not it is the format's kind of colour.
  double colour_beat = 0;  // That was in the luminance: rms, of blanking to white.
  std::optional<double> stray_carrier_hz;
  SpeedEvidence evidence;
  TapeSpeed speed = TapeSpeed::kSp;
  bool speed_is_in_doubt = false;

  // Discs.
  bool cx = false, has_digital_sound = false;
};

// The front end's video has a rate and a start of its own.
struct VideoClock {
  std::int64_t first_rf_sample;
  double rf_rate_hz, video_rate_hz;

  double rf_sample(double video_sample) const {
    return static_cast<double>(first_rf_sample) + video_sample * rf_rate_hz / video_rate_hz;
  }
};

struct LockedRaster {
  RasterView raster;
  std::span<const RowPlace> rows;  // In video samples.
  std::span<const Spoilt> spoilt;
  std::int64_t number;  // It sets the phase of a subcarrier that has to be made.
  WorkerPool& pool;
};

class Deck {
 public:
  Deck() = default;
  virtual ~Deck() = default;
  Deck(const Deck&) = delete;
  Deck& operator=(const Deck&) = delete;

  // Each batch comes before the frames that are made of it. Its receivers run side by side.
  virtual int receivers() const = 0;
  virtual void take_bands(const Batch& batch, int receiver) = 0;
  // Completes the raster, and adds to what is known of it.
  virtual void finish_frame(const LockedRaster& frame, const PlayOptions& options,
                            PlayedFrame& played) = 0;
  // Null if the medium has none.
  virtual DeckSound* sound() { return nullptr; }
  virtual DiscDigital* digital() { return nullptr; }
};

}  // namespace atv::media
