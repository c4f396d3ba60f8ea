// SPDX-License-Identifier: LGPL-2.1-or-later
// RF from a pickup or a tape head in, rasters out, with nothing known of the recording. It finds
// the format and the speed, keeps checking them, and starts a new Playback wherever they change.
#pragma once

#include "media/formats/recognition.h"
#include "media/frontend/playback.h"
#include "media/tape/speed_judge.h"

namespace atv::media {

inline constexpr double kMinRfRateHz = 14e6;
inline constexpr double kMaxRfRateHz = 64e6;

// Throws InvalidArgument, with words for the user, if the rate is not between those.
void check_rf_rate(double rate_hz);

struct PlayerSetup {
  RfStream stream;
  Wanted wanted;
  std::optional<TapeSpeed> speed;
  bool refuses_other_signals = true;  // At the start, instead of waiting for one that it plays.
};

// Any of these may throw, after which the rest of the bytes being pushed are lost.
class PlayerSink {
 public:
  virtual ~PlayerSink() = default;

  virtual bool takes(const RasterFormat& raster) = 0;
  // For a tape it may be Y/C. The player may begin another without ending this one.
  virtual RasterView begin_raster(const RfFormat& format) = 0;
  virtual void end_raster(const PlayedFrame& frame, const FrameRecords& records) = 0;
  // The sound of the rasters so far is complete, and is about to go.
  virtual void end_playback() = 0;
  virtual void warn(const Problem& problem) = 0;
  // The signal from this sample on cannot be played.
  virtual void warn_from(double sample, const Problem& problem) = 0;
};

// The output depends neither on how the bytes are split nor on the number of threads.
class Player : private PlaybackListener {
 public:
  // The longest that a frame's first sample waits, once locked.
  static constexpr int kLatencyMs = SyncLock::kLatencyMs + 70;

  Player(const PlayerSetup& setup, PlayerSink& sink);

  void set_options(const PlayOptions& options) { options_ = options; }
  // Any bytes will do.
  void push(std::span<const std::byte> bytes);
  // Gives the whole frames that are left. Nothing may be pushed afterwards.
  void finish();
  // After finish(), if there was no whole frame: gives one made of the lines that there were.
  void salvage();
  // Why there has been no frame yet, and what to try.
  Problem diagnosis() const;

  // Up to the start of the last raster, or to its end after finish(). Times count from
  // sample 0.
  DeckSound* sound() { return playback_ ? playback_->sound() : nullptr; }
  DiscDigital* digital() { return playback_ ? playback_->digital() : nullptr; }
  // Within PlayerSink::end_raster().
  std::span<const double> envelope() const { return playback_->envelope(); }

 private:
  // A survey, where it was made, and what it was taken for.
  struct Sighting {
    std::int64_t sample;
    SignalSurvey survey;
    Recognition recognition;
  };

  // What a frame's vertical syncs showed, for lines of this length.
  struct CountedLines {
    double line_us;
    int lines;
  };

  std::int64_t end_needed() const;
  void step();
  void finish_sound();
  std::optional<Sighting> look_at(double sample) const;
  void search();
  void plan_change(const Sighting& sighting, double from_sample);
  void start_planned_playback();
  double half_frame_samples() const;
  bool is_troubled(const PlayedFrame& frame) const;
  bool is_survey_due(const PlayedFrame& frame);
  bool is_being_played(const Sighting& sighting) const;
  bool review_format(const PlayedFrame& frame);
  void review_delay();
  bool review_heads(const PlayedFrame& frame);
  bool review_speed(PlayedFrame& frame);
  void refuse(const Problem& problem);

  void found_other_lines(int lines) override;
  std::optional<RasterView> begin_raster() override;
  void end_raster(PlayedFrame& frame, const FrameRecords& records) override;
  void warn(const Problem& problem) override;

  PlayerSetup setup_;
  PlayerSink& sink_;
  PlayOptions options_;
  int survey_samples_;
  History history_;

  // Before the first playback.
  std::int64_t search_sample_ = 0;
  int objections_ = 0;  // Surveys in a row that found another kind of signal.

  std::optional<Sighting> played_;  // The latest of the signal that is being played.
  std::optional<CountedLines> counted_lines_;
  std::optional<bool> heads_are_alike_;
  int frames_with_other_heads_ = 0;
  std::optional<PlaybackPlan> planned_;
  int restarts_ = 0;  // Since the last frame.
  SpeedJudge speed_judge_;
  SpeedVerdict speed_;

  std::optional<PlayedFrame> last_frame_;
  std::int64_t frames_ = 0;
  int frames_since_survey_ = 0, troubled_frames_ = 0;
  bool last_survey_was_empty_ = false;
  // Why the latest signal cannot be played, and since when.
  std::optional<Problem> objection_;
  int refused_frames_ = 0;
  double refused_from_sample_ = 0;

  std::optional<Playback> playback_;  // Last, so that its threads end first.
};

}  // namespace atv::media
