// SPDX-License-Identifier: LGPL-2.1-or-later
// A sync separator and time-base corrector: converter samples in, rasters out.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "core/lock/advisor.h"
#include "core/lock/compression_meter.h"
#include "core/lock/framer.h"
#include "core/lock/locked_frame.h"
#include "core/lock/renderer.h"
#include "core/lock/sound_trap.h"
#include "core/lock/time_base.h"
#include "core/standards/colour_system.h"
#include "core/threads/worker_pool.h"

namespace atv {

inline constexpr double kMinCaptureRateHz = 8e6;
inline constexpr double kMaxCaptureRateHz = 64e6;

// Throws InvalidArgument, with words for the user, if the rate is not between those.
void check_capture_rate(double rate_hz);

struct LockSetup {
  SampleFormat format;
  double rate_hz = 0;
  Polarity polarity = Polarity::kAuto;
  int threads = 1;   // 0 for one a processor.
  int channels = 1;  // Two are luminance and chrominance.
  // The signal fills no more than 0.4 of its own rate, or of a raster's. Shorter filters then
  // serve.
  bool is_oversampled = false;
  DropoutTest has_dropout = nullptr;
};

struct FoundSignal {
  RasterFormat format;  // One of kNamedRasters.
  bool has_burst;
  const ColourSystem* guest = nullptr;  // Its colour system, if that is not the raster's own.

  bool operator==(const FoundSignal&) const = default;
};

// Any of these may throw, after which the rest of the bytes being pushed are lost.
class LockSink {
 public:
  virtual ~LockSink() = default;

  // At first lock, and when the signal changes. The raster must have the signal's number of lines.
  // Without one, the last is kept; at first, the signal's own is taken.
  virtual std::optional<RasterFormat> choose_format(const FoundSignal& signal) {
    return signal.format;
  }
  // With several threads, the raster is written between calls into the lock too: keep it until
  // end_frame(), or until the lock is destroyed. It may be Y/C if has_y_and_c().
  virtual RasterView begin_frame(const RasterFormat& format) = 0;
  virtual void end_frame(const LockedFrame& frame) = 0;
  // The signal is past what the lock can put right. Each cause is given once.
  virtual void warn(const Problem& /*problem*/) {}
};

// The output depends neither on how the bytes are split nor on the number of threads. Any bytes
// will do. It allocates only when it is built, when the format changes and to warn.
class SyncLock {
 public:
  // The longest that a frame's first sample waits, once locked.
  static constexpr int kLatencyMs = 70;

  explicit SyncLock(const LockSetup& setup);  // Checks the rate.

  void set_options(const RenderOptions& options) { options_ = options; }
  void push(std::span<const std::byte> bytes, LockSink& sink);
  // Waits for the frame that the threads are drawing, if any, and gives it.
  void hand_over(LockSink& sink);
  // Gives the whole frames that are left. Nothing may be pushed afterwards.
  void finish(LockSink& sink);
  // After finish(), if there was no whole frame: gives one made of the lines that there were.
  void salvage(LockSink& sink);

  std::int64_t samples_taken() const { return capture_.size(); }
  bool has_locked() const { return end_sample_.has_value(); }
  // Of the signal last given to choose_format().
  bool has_y_and_c() const { return has_y_and_c_; }
  // During end_frame().
  RowPlace row_place(int y) const { return renderer_.row_place(y); }
  // Why there has been no frame yet, and what to try.
  Problem diagnosis() const;

 private:
  enum class Stage { kLineSearch, kFieldSearch, kRunning };

  std::int64_t cells_needed() const;
  void step(LockSink& sink);
  std::optional<FoundSyncs> search(std::int64_t first_cell);
  void follow(const FoundSyncs& syncs);
  void prove_syncs();
  void search_for_lines();
  void search_for_fields();
  void run(LockSink& sink);
  bool recover_levels();
  void review_sound_carrier(std::int64_t field_start);
  double trap_hz() const { return options_.sound_trap ? sound_carrier_hz_ : 0; }
  bool keeps_raster_for(const FoundSignal& signal) const;
  FoundSignal identify(const Scan& scan, std::int64_t first_line) const;
  void take_signal(const FoundSignal& signal, const Scan& scan, std::int64_t first_line,
                   LockSink& sink);
  void review_signal(std::int64_t field_start, LockSink& sink);
  void review_compression(const FrameLines& frame, LockSink& sink);
  LockedFrame describe(const FrameLines& frame) const;
  void deliver(const FrameLines& frame, LockSink& sink);

  LockSetup setup_;
  RenderOptions options_;
  Capture capture_;
  WorkerPool pool_;
  std::vector<Capture::Scratch> scratch_;
  SyncSearch search_;
  LineTracker lines_;
  Framer framer_;
  TimeBase time_base_;
  BurstMeter low_bursts_, high_bursts_;
  SoundCarrierMeter sound_meter_;
  CompressionMeter compression_;
  Renderer renderer_;
  Advisor advisor_;

  Stage stage_ = Stage::kLineSearch;
  std::int64_t search_cell_ = 0;
  std::int64_t lines_to_survey_ = 0;
  std::optional<FoundSyncs> unproven_syncs_;
  std::optional<double> wrong_period_cells_;
  bool saw_lines_ = false;

  std::optional<FoundSignal> signal_, rival_signal_;
  double signal_period_cells_ = 0;  // When the signal was identified.
  double sound_carrier_hz_ = 0;
  int frames_until_review_ = 0;
  bool has_y_and_c_ = false;
  bool lost_verticals_ = false;
  bool recovery_tried_ = false;
  std::optional<double> end_sample_;
  std::optional<LockedFrame> drawing_;
};

}  // namespace atv
