// SPDX-License-Identifier: LGPL-2.1-or-later
// Plays RF as one format, from a given sample on: it demodulates, locks and conceals dropouts, and
// has a Deck complete each frame.
#pragma once

#include <deque>
#include <memory>

#include "core/dropouts/concealer.h"
#include "core/lock/lock.h"
#include "media/frontend/deck.h"
#include "media/frontend/history.h"

namespace atv::media {

struct RfStream {
  SampleFormat format;
  double rate_hz = 0;
  int threads = 1;  // 0 for one a processor.
};

struct PlaybackPlan {
  const RfFormat* format = nullptr;
  TapeSpeed speed = TapeSpeed::kSp;
  bool removes_sub_emphasis = true;  // If that format has any at that speed.
  std::int64_t first_sample = 0;
  std::int64_t surveyed_sample = 0;  // A survey's length from here is known to hold the signal.
  std::int64_t first_frame_number = 0;
};

// Any of these may throw.
class PlaybackListener {
 public:
  virtual ~PlaybackListener() = default;

  // The vertical syncs show a frame of so many lines, which is not the format's.
  virtual void found_other_lines(int lines) = 0;
  // Empty if no more frames are wanted. For a tape it may be Y/C.
  virtual std::optional<RasterView> begin_raster() = 0;
  virtual void end_raster(PlayedFrame& frame, const FrameRecords& records) = 0;
  virtual void warn(const Problem& problem) = 0;
};

class Playback : private LockSink {
 public:
  using DeckMaker = std::function<std::unique_ptr<Deck>(const Demodulator&, const VideoClock&)>;

  // The last three must outlive it.
  Playback(const RfStream& stream, const PlaybackPlan& plan, const DeckMaker& make_deck,
           const History& history, const PlayOptions& options, PlaybackListener& listener);

  const PlaybackPlan& plan() const { return plan_; }
  // The history must reach this sample before advance().
  std::int64_t end_needed() const;
  void advance();
  // Gives the whole frames in the rest of the history.
  void finish();
  // After finish(), if there was no whole frame: gives one made of the lines that there were.
  void salvage() { lock_.salvage(*this); }
  DeckSound* sound() { return deck_->sound(); }
  DiscDigital* digital() { return deck_->digital(); }
  // While a raster ends: the carrier's power in equal stretches of it, of full scale.
  std::span<const double> envelope() const { return envelope_; }

 private:
  static constexpr int kEnvelopeSteps = 16;

  void settle();
  void load(std::int64_t end, bool ends_stream);
  bool collect();
  void demodulate(int blocks, bool ends_stream);
  void play(const Batch& batch, std::size_t video_samples);
  bool has_dropout(double first_sample, double end_sample) const;
  FrameRecords place_dropouts();
  void conceal(const FrameRecords& records);
  void measure_envelope(const LockedFrame& frame);

  std::optional<RasterFormat> choose_format(const FoundSignal& signal) override;
  RasterView begin_frame(const RasterFormat& format) override;
  void end_frame(const LockedFrame& frame) override;
  void warn(const Problem& problem) override;

  RfStream stream_;
  PlaybackPlan plan_;
  const History& history_;
  const PlayOptions& options_;
  PlaybackListener& listener_;

  // The threads demodulate one batch while the other is played.
  std::vector<std::byte> samples_;
  std::array<Batch, 2> batches_;
  bool has_batch_ = false;
  Demodulator demodulator_;  // After those, so that its threads end first.
  VideoClock clock_;
  std::int64_t next_sample_, next_frame_number_, video_samples_ = 0;
  std::deque<Gap> gaps_;
  std::deque<double> block_powers_;  // Of those that end at `video_samples_`.
  Concealer concealer_;
  WorkerPool deck_pool_;
  std::unique_ptr<Deck> deck_;

  // Of the frame in hand. The lock draws an unwanted one in the spare image.
  std::optional<RasterView> raster_;
  std::optional<RasterImage> spare_;
  std::vector<RowPlace> rows_;
  std::vector<Spoilt> spoilt_;
  std::array<double, kEnvelopeSteps> envelope_{};
  SyncLock lock_;
};

}  // namespace atv::media
