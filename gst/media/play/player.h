// SPDX-License-Identifier: LGPL-2.1-or-later
// RF from a pickup or a tape head in, rasters out, with nothing known of the recording.
#pragma once

#include <deque>
#include <memory>

#include "core/dropouts/concealer.h"
#include "core/lock/lock.h"
#include "media/play/colour_restorer.h"
#include "media/play/demodulator.h"
#include "media/play/disc_sound.h"
#include "media/play/survey.h"

namespace atv::media {

inline constexpr double kMinRfRateHz = 14e6;
inline constexpr double kMaxRfRateHz = 64e6;

// Throws InvalidArgument, with words for the user, if the rate is not between those.
void check_rf_rate(double rate_hz);

enum class CxChoice { kAuto, kOff, kOn };

struct PlayerSetup {
  SampleFormat format;
  double rate_hz = 0;
  Wanted wanted;
  TapeSpeed speed = TapeSpeed::kSp;
  int threads = 1;  // 0 for one a processor.
};

// These may change from frame to frame.
struct PlayOptions {
  bool conceal_dropouts = true;
  bool noise_reduction = true;
  CxChoice cx = CxChoice::kAuto;
};

struct PlayedFrame {
  const Recording* recording = nullptr;
  LockedFrame lock{};  // With samples of the RF.
  double roll_off_db_per_mhz = 0;
  ColourReport colour;
  std::array<bool, 2> sound{};
  bool cx = false, has_digital_sound = false;
};

// Any of these may throw, after which the rest of the bytes being pushed are lost.
class PlayerSink {
 public:
  virtual ~PlayerSink() = default;

  // For a tape it may be Y/C.
  virtual RasterView begin_raster(const Recording& recording) = 0;
  virtual void end_raster(const PlayedFrame& frame, const FrameRecords& records) = 0;
  virtual void warn(const std::string& text) = 0;
};

// The output depends neither on how the bytes are split nor on the number of threads.
class Player : private LockSink {
 public:
  // The longest that a frame's first sample waits, once locked.
  static constexpr int kLatencyMs = SyncLock::kLatencyMs + 70;

  Player(const PlayerSetup& setup, PlayerSink& sink);
  ~Player() override;

  void set_options(const PlayOptions& options) { options_ = options; }
  // Any bytes will do.
  void push(std::span<const std::byte> bytes);
  // Gives the whole frames that are left. Nothing may be pushed afterwards.
  void finish();
  // After finish(), if there was no whole frame: gives one made of the lines that there were.
  void salvage();
  // Why there has been no frame yet, and what to try.
  std::string diagnosis() const;

  // Of a disc, up to the start of the last raster, or to its end after finish(). Times count from
  // sample 0.
  DiscSound* sound() { return sound_ ? &*sound_ : nullptr; }

 private:
  std::size_t bytes_needed() const;
  void look_for_recording();
  void start(const Recording& recording);
  void mirror_margin(bool at_end);
  bool collect();
  void demodulate(int blocks);
  void play(const Batch& batch, std::size_t video_samples);
  bool has_dropout(double first_sample, double end_sample) const;
  double rf_sample(double video_sample) const;
  FrameRecords place_dropouts();
  void conceal(const FrameRecords& records);

  std::optional<RasterFormat> choose_format(const FoundSignal& signal) override;
  RasterView begin_frame(const RasterFormat& format) override;
  void end_frame(const LockedFrame& frame) override;
  void warn(const std::string& text) override;

  PlayerSetup setup_;
  PlayerSink& sink_;
  PlayOptions options_;
  std::vector<std::byte> held_, demodulating_;
  std::int64_t skipped_ = 0;  // Samples before the recording was found.
  Survey survey_;
  int objections_ = 0;  // Surveys in a row that found another kind of signal.

  // Once it has been found. The threads demodulate one batch while the other is played.
  std::array<Batch, 2> batches_;
  bool has_batch_ = false;
  std::optional<SyncLock> lock_;
  std::optional<ColourRestorer> colour_;
  std::optional<DiscSound> sound_;
  std::optional<Concealer> concealer_;
  std::optional<SyncLines> syncs_;
  std::int64_t video_samples_ = 0, frames_ = 0;
  std::deque<Gap> gaps_;
  bool disc_asks_for_cx_ = false;

  // Of the frame in hand.
  RasterView raster_;
  std::vector<RowPlace> rows_;
  std::vector<Spoilt> spoilt_;

  std::optional<Demodulator> demodulator_;  // Last, so that its threads end first.
};

}  // namespace atv::media
