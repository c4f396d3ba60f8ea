// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/retimer.h"

#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/standards/white_flag.h"
#include "studio/testsrc/patterns.h"

namespace atv {
namespace {

using std::numbers::pi;

// Errors smaller than these are left alone. MIL-STD-188-318 matches paths within a degree.
constexpr double kPhaseSlackRadians = 0.4 * pi / 180;
constexpr double kSyncSlackSamples = 0.2;
// Well past a quarter turn, so that noise cannot make an input hop between two places.
constexpr double kLargestSchRadians = 0.7 * pi;

constexpr double kAfterSyncUs = 0.3;
constexpr double kBeforeSyncUs = 0.7;
constexpr int kMargin = 64;  // Samples of the neighbouring lines that a shift may reach.

RasterImage black_without_burst(RasterFormat format, bool setup) {
  format.colour = nullptr;
  return render_pattern(format, {.pattern = Pattern::kBlack, .setup = setup})[0];
}

}  // namespace

void SequenceFollower::follow(const RasterFormat& format, const std::optional<FrameTiming>& timing,
                              std::int64_t frame_number) noexcept {
  if (!timing || !timing->carrier || !timing->carrier->steady()) {
    expected_place_.reset();
    return;
  }
  const FrameCarrier& carrier = *timing->carrier;
  const double delay = timing->sync_delay_samples;
  const bool runs_on =
      expected_place_ && line_carrier(format, *expected_place_, 1).v_sign == carrier.v_sign &&
      std::abs(sch_radians(format, carrier, delay, *expected_place_)) < kLargestSchRadians;
  const int place = runs_on ? *expected_place_ : find_sequence_place(format, carrier, delay).frame;

  // After a break, wait for the next frame to show that it was an edit and not a frozen picture.
  const int period = format.colour->sequence_frames;
  if (runs_on || !expected_place_) {
    delay_frames_ = static_cast<int>(((place - frame_number) % period + period) % period);
  }
  expected_place_ = (place + 1) % period;
}

Retimer::Shift::Shift(double samples)
    : whole(static_cast<int>(std::floor(samples + 0.002))), exact(samples - whole < 0.002) {
  float sum = 0;
  for (int tap = 0; tap < std::ssize(taps); ++tap) {
    const double distance = tap + 1 - kReach - (samples - whole);
    sum += taps[tap] = static_cast<float>(sinc(distance) * kaiser(distance / kReach, 6));
  }
  for (float& tap : taps) tap /= sum;
}

Retimer::Retimer(const RasterFormat& format)
    : format_(format),
      porch_meter_(format),
      black_{black_without_burst(format, false), black_without_burst(format, true)},
      after_sync_(format.first_column_from(format.scan->sync_us + kAfterSyncUs)),
      rows_(format.width + 2 * kMargin, 3) {
  if (format.colour == nullptr) return;
  carrier_reader_.emplace(format);
  burst_.emplace(format);
}

std::optional<FrameTiming> Retimer::measure(ConstRasterView raster) const noexcept {
  const auto delay = measure_sync_delay(format_, raster);
  if (!delay) return std::nullopt;
  FrameTiming timing{*delay, carrier_reader_ ? carrier_reader_->read(raster) : std::nullopt};
  timing.is_flagged_monochrome = !timing.carrier && has_white_flag(format_, raster);
  return timing;
}

// The column after the last one that is not part of a sync.
int Retimer::end_of_picture(int line) const noexcept {
  const PulseRun pulses = format_.scan->pulses(line);
  if (pulses.at_start != Pulse::kSync) return after_sync_;
  const double end_us = format_.line_us() / (pulses.at_half == Pulse::kNone ? 1 : 2);
  return format_.first_column_from(end_us - kBeforeSyncUs);
}

void Retimer::shift_part(ConstRasterView in, int line, int from, int to, const Shift& shift,
                         std::span<std::uint16_t> out) noexcept {
  if (from >= to) return;
  const auto part = out.subspan(from, to - from);
  if (shift.exact && shift.whole == 0) {
    std::ranges::copy(in.line(line).subspan(from, part.size()), part.begin());
    return;
  }

  // The frame's own other end stands in for its neighbours, whose edges there are the same.
  const auto joined = rows_.row(0);
  to_floats(in.line(line > 1 ? line - 1 : in.height).last(kMargin), 1, 0, joined);
  to_floats(in.line(line), 1, 0, joined.subspan(kMargin));
  to_floats(in.line(line % in.height + 1).first(kMargin), 1, 0, joined.last(kMargin));

  const float* first = &joined[kMargin + from + shift.whole + 1 - Shift::kReach];
  const auto shifted = rows_.row(1).first(part.size());
  filter_row(first, shift.taps, 0, shifted);
  to_codes(shifted, {}, part);
}

void Retimer::retime(ConstRasterView in, const FrameTiming& timing, std::int64_t frame_number,
                     bool colour, RasterView out) noexcept {
  const double delay = timing.sync_delay_samples;
  const double sync_samples = std::abs(delay) > kSyncSlackSamples ? delay : 0;
  double picture_samples = sync_samples;
  // When PAL's V switch is the wrong way round, each line takes the picture of the one above.
  int lines_down = 0;
  if (timing.carrier && timing.carrier->steady()) {
    FrameCarrier carrier = *timing.carrier;
    if (carrier.v_sign != line_carrier(format_, frame_number, 1).v_sign) {
      lines_down = 1;
      carrier.phase -= line_carrier(format_, 0, 2).phase;
    }
    const double error = sch_radians(format_, carrier, sync_samples, frame_number);
    if (std::abs(error) > kPhaseSlackRadians) {
      picture_samples -= error / (2 * pi) * format_.sample_rate_hz() / format_.subcarrier_hz();
    }
  }

  const Shift syncs(sync_samples);
  const Shift picture(picture_samples);
  for (int line = 1; line <= format_.lines(); ++line) {
    const int source = std::max(1, line - lines_down);
    const int end = std::min(end_of_picture(line), end_of_picture(source));
    shift_part(in, line, 0, after_sync_, syncs, out.line(line));
    shift_part(in, source, after_sync_, end, picture, out.line(line));
    shift_part(in, line, end, format_.width, syncs, out.line(line));
  }
  if (colour && !timing.is_guest && (!timing.carrier || lines_down != 0))
    write_bursts(frame_number, out);
}

void Retimer::write_bursts(std::int64_t frame_number, RasterView out) const noexcept {
  if (!burst_) return;
  const int porch_end = format_.first_column_from(format_.scan->blanking_end_us - 0.5);
  for (int line = 1; line <= format_.lines(); ++line) {
    if (format_.scan->pulses(line).at_start == Pulse::kBroad) continue;
    fill_level(out.line(line).subspan(after_sync_, porch_end - after_sync_),
               format_.levels().blanking);
    burst_->write(line_carrier(format_, frame_number, line), out.line(line));
  }
}

void Retimer::write_black(std::int64_t frame_number, bool colour, bool setup,
                          RasterView out) noexcept {
  copy_raster(black_[setup ? 1 : 0].view(), out);
  if (colour) write_bursts(frame_number, out);
}

void Retimer::mix(ConstRasterView other, double share, int first_row, int row_step,
                  RasterView out) noexcept {
  const std::array weights{static_cast<float>(1 - share), static_cast<float>(share)};
  for (int row = first_row; row < format_.scan->picture_rows; row += row_step) {
    const int line = format_.scan->line_of_row(row);
    const auto part = out.line(line).subspan(after_sync_, end_of_picture(line) - after_sync_);
    to_floats(part, 1, 0, rows_.row(0));
    to_floats(other.line(line).subspan(after_sync_, part.size()), 1, 0, rows_.row(1));
    mix_rows(Plane<const float>(rows_.rows(0, 2)), weights, 0, rows_.row(2).first(part.size()));
    to_codes(rows_.row(2), {}, part);
  }
}

}  // namespace atv
