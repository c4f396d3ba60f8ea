// Resamples a frame's lines from the capture into a raster.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "core/sync.h"
#include "core/worker_pool.h"
#include "link/framer.h"
#include "link/time_base.h"

namespace atv {

struct RenderOptions {
  double gain_db = 0;
  bool blank_outages = true;
};

// With helpers, a frame is drawn while the caller reads and measures the next. One caller at a
// time.
class Renderer {
 public:
  Renderer(const Capture& capture, int helpers);
  ~Renderer();

  // Not while a frame is being drawn.
  void set_format(const RasterFormat& format);
  const RasterFormat* format() const { return target_ ? &target_->format : nullptr; }

  // The raster, and the frame's samples in the capture, must last until finish(). Fields that came
  // without standard vertical syncs get them if `renew_syncs` is set.
  void start(const FrameLines& frame, const TimeBase& time_base, const RenderOptions& options,
             bool renew_syncs, RasterView raster) noexcept;
  bool helpers_are_busy() const { return busy_; }
  // Draws what is left.
  void finish() noexcept;

 private:
  struct Target {
    RasterFormat format;
    Resampler resampler;
    SyncLines syncs;
  };

  struct Row {
    LinePlace place;
    double next_start;
  };

  void help() noexcept;
  void draw_rows(int part) noexcept;
  void draw_row(int y, int part) noexcept;
  void renew_vertical_syncs() const noexcept;

  const Capture& capture_;
  std::optional<Target> target_;
  std::vector<Capture::Scratch> scratch_;  // For each helper, and last for the caller.
  FloatRows floats_;

  // The frame being drawn.
  FrameLines frame_{};
  std::vector<Row> rows_;
  double gain_ = 1;
  bool blank_outages_ = true, renew_syncs_ = false;
  RasterView raster_;
  std::atomic<int> next_row_ = 0;

  WorkerPool helpers_;
  std::mutex mutex_;  // Guards changes to what follows.
  std::condition_variable changed_;
  std::atomic<bool> busy_ = false;
  bool stopping_ = false;
  std::thread first_helper_;
};

}  // namespace atv
