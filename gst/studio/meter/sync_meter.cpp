// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/sync_meter.h"

#include "core/standards/colour_system.h"

#include <numbers>

namespace atv {
namespace {

using std::numbers::pi;

constexpr int kRowStep = 5;  // Odd, so that both fields and both PAL phases take part.
constexpr double kEdgeSearchUs = 0.8;

}  // namespace

SyncMeter::SyncMeter(const RasterFormat& format)
    : format_(format), picture_(format), equalising_(format), broad_(format) {}

void SyncMeter::clear() noexcept {
  for (LineAverage* average : {&picture_, &equalising_, &broad_}) average->clear();
  frames_ = burst_frames_ = 0;
  burst_codes_ = 0;
  doubled_sch_ = station_phase_ = {};
}

void SyncMeter::add(const MeteredFrame& frame) noexcept {
  const Scan& scan = *format_.scan;
  const double burst_radians = frame.carrier ? format_.colour->burst_degrees * pi / 180 : 0;
  for (int row = 4; row < scan.picture_rows - 4; row += kRowStep) {
    const int line = scan.line_of_row(row);
    const LineCarrier& carrier = frame.carriers[line - 1];
    picture_.add(frame.raster.line(line), frame.porches[line - 1],
                 carrier.phase + carrier.v_sign * burst_radians);
  }
  for (const PulseRun& run : scan.field_pulses) {
    if (run.at_start != run.at_half) continue;
    for (int line = run.first_line; line <= run.last_line; ++line) {
      (run.at_start == Pulse::kBroad ? broad_ : equalising_)
          .add(frame.raster.line(line), format_.levels().blanking);
    }
  }
  ++frames_;

  if (!frame.carrier) return;
  const FrameCarrier& carrier = *frame.carrier;
  ++burst_frames_;
  burst_codes_ += carrier.burst_codes;
  if (!carrier.steady() || !is_tied_to_frames(format_)) return;
  doubled_sch_ += std::polar(1.0, 2 * find_sequence_place(format_, carrier, 0).sch_radians);
  if (frame.number && line_carrier(format_, *frame.number, 1).v_sign == carrier.v_sign) {
    station_phase_ += std::polar(1.0, sch_radians(format_, carrier, 0, *frame.number));
  }
}

// Returns the time of 0H.
double SyncMeter::read_syncs(const Trace& line, Readings& readings) const {
  const double half_us = format_.line_us() / 2;
  const Trace broad = broad_.whole();
  const double serration = broad.mean(half_us - 4, half_us - 0.7);
  const double broad_depth =
      serration -
      (broad.mean(half_us - 20, half_us - 6) + broad.mean(half_us + 6, half_us + 15)) / 2;

  // Sound pulses, or a disc's pilot, hide the bottom of a line sync but not of a broad pulse.
  double depth = -line.mean(0.9, 3.8);
  if (broad_depth > 1.05 * depth) depth = broad_depth;
  readings.add(kSyncAmplitude, depth * white_mv(format_));

  const double sync_us = format_.scan->sync_us;
  const double edge_us = line.crossing(-depth / 2, -kEdgeSearchUs, kEdgeSearchUs);
  readings.add(kSyncDelay, 1000 * edge_us);
  readings.add(kSyncRiseTime, 1000 * line.rise_us(edge_us, 0, -depth));
  readings.add(
      kSyncWidth,
      1000 * (line.crossing(-depth / 2, sync_us + kEdgeSearchUs, sync_us - 1.5) - edge_us));

  // At the half line, where sound-in-syncs changes nothing.
  const double broad_half = serration - depth / 2;
  readings.add(kSerrationWidth, 1000 * (broad.crossing(broad_half, half_us - 2, half_us + 1) -
                                        broad.crossing(broad_half, half_us - 2, half_us - 6)));
  const Trace equalising = equalising_.whole();
  const double equalising_half = equalising.mean(half_us - 6, half_us - 1) - depth / 2;
  readings.add(kEqualisingWidth,
               1000 * (equalising.crossing(equalising_half, half_us + 4, half_us + 1) -
                       equalising.crossing(equalising_half, half_us - 1, half_us + 1)));
  return edge_us;
}

// Blanking only shows where the picture beside it is above blanking level.
void SyncMeter::read_blanking(const Trace& line, double edge_us, Readings& readings) const {
  constexpr double kFaintest = 0.05;
  const double start_us = edge_us + format_.scan->blanking_end_us;
  const double first = line.at(start_us + 0.6);
  if (first > kFaintest) {
    readings.add(kBlankingEnd,
                 1000 * (line.crossing(first / 2, start_us - 0.6, start_us + 0.6) - edge_us));
  }
  const double end_us = edge_us - format_.scan->front_porch_us;
  const double last = line.at(end_us - 0.6);
  if (last > kFaintest) {
    readings.add(kFrontPorch,
                 1000 * (edge_us - line.crossing(last / 2, end_us + 0.6, end_us - 0.6)));
  }
}

void SyncMeter::read_burst(double edge_us, Readings& readings) const {
  readings.add(kBurstAmplitude, 2 * burst_codes_ / burst_frames_ / format_.levels().codes_per_mv());

  const double mhz = format_.subcarrier_hz() / 1e6;
  const Trace envelope = picture_.split().u;
  const double middle_us = format_.colour->burst_start_us + format_.colour->burst_cycles / mhz / 2;
  const double half = envelope.mean(middle_us - 0.6, middle_us + 0.6) / 2;
  const double start_us = envelope.crossing(half, middle_us, middle_us - 2.2);
  readings.add(kBurstStart, 1000 * (start_us - edge_us));
  readings.add(kBurstCycles,
               (envelope.crossing(half, middle_us, middle_us + 2.2) - start_us) * mhz);

  // A phase that turns from frame to frame has no mean worth giving.
  if (std::abs(doubled_sch_) > 0.5 * burst_frames_) {
    const double doubled = std::arg(doubled_sch_) + 4 * pi * mhz * edge_us;
    readings.add(kSchPhase, wrap_radians(doubled) / 2 * 180 / pi);
  }
  if (std::abs(station_phase_) > 0.7 * burst_frames_) {
    readings.add(kSubcarrierPhase, std::arg(station_phase_) * 180 / pi);
  }
}

void SyncMeter::read(Readings& readings) const {
  const Trace line = picture_.whole();
  const double edge_us = read_syncs(line, readings);
  read_blanking(line, edge_us, readings);
  if (2 * burst_frames_ > frames_) read_burst(edge_us, readings);
}

}  // namespace atv
