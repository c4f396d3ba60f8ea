// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/renderer.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/lock/sound_trap.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

constexpr double kMostGain = 1e20;  // Keeps every product finite.
constexpr double kLeastTiltCodes = 16;
constexpr double kPorchGuardUs = 0.35;
constexpr int kTrapPhaseBits = 9;

// The even number of lines, near one field's, after which the subcarrier comes closest to
// repeating.
int lines_to_borrow_across(const RasterFormat& format) {
  const double cycles = colour_format_for(format).colour->cycles_per_line.value();
  const auto error = [&](int lines) { return std::abs(std::remainder(lines * cycles, 1.0)); };
  const int below = format.lines() / 4 * 2;
  return error(below + 2) + 0.01 < error(below) ? below + 2 : below;
}

// The line for a row, if there is one. A partial frame borrows what it lacks from another field.
std::optional<std::int64_t> line_for_row(const FrameLines& frame, const RasterFormat& format,
                                         int y) {
  const int second = format.scan->second_field_line - 1;
  const std::int64_t line =
      y < second ? frame.field_starts[0] + y : frame.field_starts[1] + y - second;
  const std::int64_t field_end = y < second ? frame.field_starts[1] : frame.end;
  if (!frame.interlaced && line >= field_end) return std::nullopt;
  if (!frame.part) return line;

  const int across = lines_to_borrow_across(format);
  for (const int fields : {0, -1, 1, -2, 2}) {
    const std::int64_t other = line + fields * across;
    if (other >= frame.part->first && other < frame.part->end) return other;
  }
  return std::nullopt;
}

}  // namespace

Renderer::Renderer(const Capture& capture, int helpers, bool is_oversampled)
    : capture_(capture),
      is_oversampled_(is_oversampled),
      scratch_(helpers + 1, capture.make_scratch()),
      floats_(kMaxRasterWidth, 2 * (helpers + 1)),
      rows_(kScan625.lines),
      pool_(helpers + 1) {}

void Renderer::set_format(const RasterFormat& format, double trap_hz) {
  if (target_ && target_->format == format && target_->trap_hz == trap_hz) return;

  const RasterFormat& colour = colour_format_for(format);
  const int first = format.first_column_from(format.scan->sync_us + kPorchGuardUs);
  std::vector<float> envelope;
  for (int x = first; format.time_us(x) < format.scan->blanking_end_us - kPorchGuardUs; ++x) {
    envelope.push_back(burst_gate(colour, format.time_us(x)));
  }
  const double rate_hz = capture_.rate_hz();
  target_ = Target{format,
                   trap_hz,
                   trap_hz > 0 ? Resampler(sound_trap_kernel(trap_hz, rate_hz), kTrapPhaseBits)
                   : is_oversampled_ ? Resampler(lowpass_kernel(0.5, 8, 5), 8)
                                     : Resampler::between(rate_hz, format.sample_rate_hz()),
                   SyncLines(format),
                   first,
                   envelope};
}

void Renderer::start(const FrameLines& frame, const TimeBase& time_base,
                     const RenderOptions& options, bool renew_syncs, RasterView raster) noexcept {
  const int lines = target_->format.lines();
  for (int y = 0; y < lines; ++y) {
    const auto line = line_for_row(frame, target_->format, y);
    rows_[y] = line ? Row{time_base[*line], time_base[*line + 1].start} : Row{.is_missing = true};
    if (options.known_sync_depth != 0) rows_[y].place.levels.depth = options.known_sync_depth;
  }
  frame_ = frame;
  gain_ = std::pow(10, options.gain_db / 20);
  blank_outages_ = options.blank_outages;
  renew_syncs_ = renew_syncs;
  raster_ = raster;
  pool_.start_for(lines, draw_row_);
}

void Renderer::finish() noexcept {
  pool_.finish();
  if (renew_syncs_) renew_vertical_syncs();
}

bool Renderer::is_blank(int y) const {
  return rows_[y].is_missing || (rows_[y].place.in_outage && blank_outages_);
}

RowPlace Renderer::row_place(int y) const {
  const LinePlace& place = rows_[y].place;
  return is_blank(y) ? RowPlace{} : RowPlace{place.start, place.length, place.levels.blanking};
}

void Renderer::renew_burst(int y, double level, std::span<float> row) const noexcept {
  const RasterFormat& format = target_->format;
  const LinePlace& place = rows_[y].place;
  if (place.new_burst == 0.0F || format.scan->pulses(y + 1).at_start != Pulse::kSync) return;
  const double radians = place.burst_radians_per_sample * place.length / format.width;
  const std::complex<double> turn = std::polar(1.0, radians);
  std::complex<double> wave =
      std::complex<double>(place.new_burst) *
      std::polar(1.0, radians * (format.first_column_samples + target_->first_burst_column));
  float* out = &row[target_->first_burst_column];
  for (const float envelope : target_->burst_envelope) {
    *out++ = static_cast<float>(level + envelope * wave.real());
    wave *= turn;
  }
}

void Renderer::resample_row(int y, Wire wire, std::span<float> row, int thread) noexcept {
  const RasterFormat& format = target_->format;
  const LinePlace& place = rows_[y].place;
  const double step = place.length / format.width;
  const auto resample_from = [&](int column, double start) {
    capture_.resample(target_->resampler, start + (format.first_column_samples + column) * step,
                      step, row.subspan(column), scratch_[thread], wire);
  };
  resample_from(0, place.start);
  // The row ends with the start of the next sync, which must be on time even after a step.
  const double slip = rows_[y].next_start - place.start - place.length;
  if (std::abs(slip) > 0.01 * step) {
    resample_from(format.first_column_from(format.line_us() - format.scan->front_porch_us / 2),
                  place.start + slip);
  }
}

// Leaves the luminance in `composite`.
void Renderer::draw_chrominance(int y, double gain, std::span<float> composite,
                                int thread) noexcept {
  const auto row = floats_.row(2 * thread + 1).first(composite.size());
  resample_row(y, Wire::kChrominance, row, thread);
  // The wire's own offset is part of the blanking level, which was measured on the sum.
  const float zero = std::reduce(row.begin(), row.end()) / static_cast<float>(row.size());
  for (std::size_t x = 0; x < row.size(); ++x) composite[x] -= row[x] - zero;
  renew_burst(y, zero, row);
  to_codes(row,
           {.gain = static_cast<float>(gain), .offset = static_cast<float>(kYcZero - gain * zero)},
           chrominance_of(raster_).row(y));
}

void Renderer::draw_row(int y, int thread) noexcept {
  const RasterFormat& format = target_->format;
  const LinePlace& place = rows_[y].place;
  if (is_blank(y)) {
    std::ranges::copy(target_->syncs.line(y + 1), raster_.row(y).begin());
    if (is_yc(raster_)) fill_level(chrominance_of(raster_).row(y), kYcZero);
    return;
  }

  const auto row = floats_.row(2 * thread).first(format.width);
  resample_row(y, Wire::kComposite, row, thread);
  const Levels& levels = format.levels();
  const double gain =
      std::clamp(levels.sync_codes() / place.levels.depth * gain_, -kMostGain, kMostGain);
  if (std::abs(place.tilt * gain) > kLeastTiltCodes) {
    const auto slope = static_cast<float>(place.tilt / format.width);
    const auto porch = static_cast<float>(format.column_at(kPorchUs));
    for (int x = 0; x < format.width; ++x) row[x] -= slope * (x - porch);
  }
  if (is_yc(raster_)) {
    draw_chrominance(y, gain, row, thread);
  } else {
    renew_burst(y, place.levels.blanking, row);
  }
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
