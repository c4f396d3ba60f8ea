// SPDX-License-Identifier: LGPL-2.1-or-later
// Resamples a frame's lines from the capture into a raster.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/lock/framer.h"
#include "core/lock/locked_frame.h"
#include "core/standards/sync.h"
#include "core/threads/worker_pool.h"

namespace atv {

struct RenderOptions {
  double gain_db = 0;
  bool blank_outages = true;
  GainReference gain_reference = GainReference::kAuto;
  bool sound_trap = true;
  double known_sync_depth = 0;  // Of full scale. Unless it is 0, it sets the gain.
};

// With helpers, a frame is drawn while the caller reads and measures the next. One caller at a
// time.
class Renderer {
 public:
  Renderer(const Capture& capture, int helpers, bool is_oversampled);

  // Not while a frame is being drawn. `trap_hz` is a sound carrier to stop, or 0.
  void set_format(const RasterFormat& format, double trap_hz);
  const RasterFormat* format() const { return target_ ? &target_->format : nullptr; }

  // The raster, and the frame's samples in the capture, must last until finish(). Fields that came
  // without standard vertical syncs get them if `renew_syncs` is set.
  void start(const FrameLines& frame, const TimeBase& time_base, const RenderOptions& options,
             bool renew_syncs, RasterView raster) noexcept;
  bool helpers_are_busy() const { return pool_.workers_are_busy(); }
  // Draws what is left.
  void finish() noexcept;
  RowPlace row_place(int y) const;

 private:
  struct Target {
    RasterFormat format;
    double trap_hz;
    Resampler resampler;
    SyncLines syncs;
    int first_burst_column;
    std::vector<float> burst_envelope;  // Over the back porch.
  };

  struct Row {
    LinePlace place;
    double next_start;
    bool is_missing;
  };

  bool is_blank(int y) const;
  void renew_burst(int y, double level, std::span<float> row) const noexcept;
  void resample_row(int y, Wire wire, std::span<float> row, int thread) noexcept;
  void draw_chrominance(int y, double gain, std::span<float> composite, int thread) noexcept;
  void draw_row(int y, int thread) noexcept;
  void renew_vertical_syncs() const noexcept;

  const Capture& capture_;
  bool is_oversampled_;
  std::optional<Target> target_;
  std::vector<Capture::Scratch> scratch_;  // For each thread.
  FloatRows floats_;

  // The frame being drawn.
  FrameLines frame_{};
  std::vector<Row> rows_;
  double gain_ = 1;
  bool blank_outages_ = true, renew_syncs_ = false;
  RasterView raster_;

  const std::function<void(int, int)> draw_row_ = [this](int y, int thread) {
    draw_row(y, thread);
  };
  WorkerPool pool_;  // Last, so that its threads end first.
};

}  // namespace atv
