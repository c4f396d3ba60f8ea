// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/sync.h"

#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "sync_orc.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kBurstRiseUs = 0.3;

double burst_end_us(const RasterFormat& format) {
  return format.colour->burst_start_us + format.colour->burst_cycles * 1e6 / format.subcarrier_hz();
}

}  // namespace

double sync_depth(const RasterFormat& format, Pulse at_start, Pulse at_half, double time_us) {
  const double rise_us = format.scan->sync_rise_us;
  return gate(time_us, 0, format.pulse_us(at_start), rise_us) +
         gate(time_us - format.line_us() / 2, 0, format.pulse_us(at_half), rise_us) +
         edge(time_us - format.line_us(), rise_us);
}

double picture_gate(const RasterFormat& format, int row, double time_us) {
  const Scan& scan = *format.scan;
  double start_us = scan.blanking_end_us;
  double end_us = format.line_us() - scan.front_porch_us;
  if (scan.half_lines && row == 0) start_us += format.line_us() / 2;
  if (scan.half_lines && row == scan.picture_rows - 1) end_us -= format.line_us() / 2;
  return gate(time_us, start_us, end_us, scan.blanking_rise_us);
}

double burst_gate(const RasterFormat& format, double time_us) {
  return gate(time_us, format.colour->burst_start_us, burst_end_us(format), kBurstRiseUs);
}

LineCarrier line_carrier(const RasterFormat& format, std::int64_t frame, int line) {
  const Colour& colour = *format.colour;
  const int period = colour.sequence_frames;
  const std::int64_t frame_in_sequence = (frame % period + period) % period;
  const std::int64_t lines_before = frame_in_sequence * format.lines() + line - 1;
  const auto [cycles, lines] = colour.cycles_per_line;

  return {.phase = 2 * pi * static_cast<double>(lines_before * cycles % lines) / lines,
          .v_sign = colour.alternates && lines_before % 2 != 0 ? -1 : 1,
          .has_burst =
              std::ranges::none_of(colour.burst_blanking[frame_in_sequence % 2],
                                   [&](const LineRange& range) { return range.contains(line); })};
}

double subcarrier_angle(const RasterFormat& format, double column) {
  return 2 * pi * format.subcarrier_hz() * format.time_us(column) / 1e6;
}

SyncLines::SyncLines(const RasterFormat& format) {
  const Levels& levels = format.levels();
  std::vector<std::pair<Pulse, Pulse>> kinds;

  for (int line = 1; line <= format.lines(); ++line) {
    const PulseRun pulses = format.scan->pulses(line);
    const std::pair kind{pulses.at_start, pulses.at_half};
    const auto known = std::ranges::find(kinds, kind);
    shape_of_line_.push_back(known - kinds.begin());
    if (known != kinds.end()) continue;

    kinds.push_back(kind);
    auto& shape = shapes_.emplace_back(format.width);
    for (int x = 0; x < format.width; ++x) {
      const double depth = sync_depth(format, kind.first, kind.second, format.time_us(x));
      shape[x] = std::lround(levels.blanking + (levels.sync - levels.blanking) * depth);
    }
  }
}

BurstWriter::BurstWriter(const RasterFormat& format)
    : blanking_(format.levels().blanking), burst_radians_(format.colour->burst_degrees * pi / 180) {
  const double skirt_us = edge_half_duration(kBurstRiseUs);
  first_column_ = format.first_column_from(format.colour->burst_start_us - skirt_us);
  const int columns = format.first_column_from(burst_end_us(format) + skirt_us) - first_column_;

  // From peak to peak, the burst is as large as the sync.
  const double amplitude = format.levels().sync_codes() / 2.0;
  for (int x = first_column_; x < first_column_ + columns; ++x) {
    const double envelope = 4 * amplitude * burst_gate(format, format.time_us(x));
    const double angle = subcarrier_angle(format, x);
    sines_.push_back(static_cast<std::int16_t>(std::lround(envelope * std::sin(angle))));
    cosines_.push_back(static_cast<std::int16_t>(std::lround(envelope * std::cos(angle))));
  }
}

BurstWriter::Phasor BurstWriter::phasor_of(const LineCarrier& carrier) const noexcept {
  if (!carrier.has_burst) return {};
  const auto phase = static_cast<float>(carrier.phase + carrier.v_sign * burst_radians_);
  return {static_cast<std::int16_t>(std::lrint(INT16_MAX * std::cos(phase))),
          static_cast<std::int16_t>(std::lrint(INT16_MAX * std::sin(phase)))};
}

void BurstWriter::write(Phasor phasor, std::span<std::uint16_t> line) const noexcept {
  if (phasor == Phasor{}) return;
  atv_orc_draw_burst(&line[first_column_], sines_.data(), cosines_.data(), phasor[0], phasor[1],
                     blanking_, static_cast<int>(sines_.size()));
}

}  // namespace atv
