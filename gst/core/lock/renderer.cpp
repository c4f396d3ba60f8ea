// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/renderer.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

constexpr double kMostGain = 1e20;  // Keeps every product finite.

}  // namespace

Renderer::Renderer(const Capture& capture, int helpers)
    : capture_(capture),
      scratch_(helpers + 1, capture.make_scratch()),
      floats_(kMaxRasterWidth, helpers + 1),
      rows_(kScan625.lines),
      pool_(helpers + 1) {}

void Renderer::set_format(const RasterFormat& format) {
  if (target_ && target_->format == format) return;
  target_ = Target{format, Resampler::between(capture_.rate_hz(), format.sample_rate_hz()),
                   SyncLines(format)};
}

void Renderer::start(const FrameLines& frame, const TimeBase& time_base,
                     const RenderOptions& options, bool renew_syncs, RasterView raster) noexcept {
  const int second = target_->format.scan->second_field_line - 1;
  for (int y = 0; y < raster.height; ++y) {
    const std::int64_t line =
        y < second ? frame.field_starts[0] + y : frame.field_starts[1] + y - second;
    rows_[y] = {time_base[line], time_base[line + 1].start};
  }
  frame_ = frame;
  gain_ = std::pow(10, options.gain_db / 20);
  blank_outages_ = options.blank_outages;
  renew_syncs_ = renew_syncs;
  raster_ = raster;
  pool_.start_for(raster.height, draw_row_);
}

void Renderer::finish() noexcept {
  pool_.finish();
  if (renew_syncs_) renew_vertical_syncs();
}

void Renderer::draw_row(int y, int thread) noexcept {
  const RasterFormat& format = target_->format;
  const LinePlace& place = rows_[y].place;
  if (place.in_outage && blank_outages_) {
    std::ranges::copy(target_->syncs.line(y + 1), raster_.row(y).begin());
    return;
  }

  const double step = place.length / format.width;
  const auto row = floats_.row(thread).first(format.width);
  const auto resample_from = [&](int column, double start) {
    capture_.resample(target_->resampler, start + (format.first_column_samples + column) * step,
                      step, row.subspan(column), scratch_[thread]);
  };
  resample_from(0, place.start);
  // The row ends with the start of the next sync, which must be on time even after a step.
  const double slip = rows_[y].next_start - place.start - place.length;
  if (std::abs(slip) > 0.01 * step) {
    resample_from(format.first_column_from(format.line_us() - format.scan->front_porch_us / 2),
                  place.start + slip);
  }

  const Levels& levels = format.levels();
  const double gain =
      std::clamp(levels.sync_codes() / place.levels.depth * gain_, -kMostGain, kMostGain);
  to_codes(row,
           {.gain = static_cast<float>(gain),
            .offset = static_cast<float>(levels.blanking - gain * place.levels.blanking)},
           raster_.row(y));
}

void Renderer::renew_vertical_syncs() const noexcept {
  const RasterFormat& format = target_->format;
  for (const PulseRun& run : format.scan->field_pulses) {
    // The last pulses of 625 lines lead into the next frame, whose syncs are not known yet.
    const int field = (2 * run.first_line + format.lines() / 2) / format.lines();
    if (frame_.interlaced && (field == 2 || frame_.has_vertical_sync[field])) continue;

    // Half a line of picture may come first.
    const int first =
        run.at_start == Pulse::kSync
            ? format.first_column_from(format.line_us() / 2 - format.scan->front_porch_us)
            : 0;
    for (int line = run.first_line; line <= run.last_line; ++line) {
      std::ranges::copy(target_->syncs.line(line).subspan(first), &raster_.line(line)[first]);
    }
  }
}

}  // namespace atv
