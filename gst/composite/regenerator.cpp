// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/regenerator.h"

#include <cmath>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/statistics.h"

namespace atv {
namespace {

// Lines on each side that share in a clamp level: enough to quieten noise, few enough to follow
// hum.
constexpr int kClampLines = 4;
// How far an old edge may lie from the new one and still be wiped out.
constexpr double kEdgeSlackUs = 0.3;

}  // namespace

SyncRegenerator::SyncRegenerator(const RasterFormat& format)
    : format_(format), syncs_(format), porch_meter_(format), porches_(format.lines()) {}

void SyncRegenerator::measure_porches(ConstRasterView in) noexcept {
  const auto has_porch = [this](int line) {
    return format_.scan->pulses(line).at_start != Pulse::kBroad;
  };
  for (int line = 1; line <= format_.lines(); ++line) {
    // Broad pulses cover the porch, so those lines take the next one's.
    int measured = line;
    while (!has_porch(measured)) ++measured;
    porches_[line - 1] = porch_meter_.level(in.line(measured));
  }
}

double SyncRegenerator::smoothed_porch(int line) const noexcept {
  const int reach = std::min({kClampLines, line - 1, format_.lines() - line});
  std::array<double, 2 * kClampLines + 1> levels;
  const auto near = std::span(levels).first(2 * reach + 1);
  std::copy_n(porches_.begin() + line - 1 - reach, near.size(), near.begin());
  // A median, so that a dropout on one porch shifts no line.
  return median(near);
}

void SyncRegenerator::process(ConstRasterView in, RasterView out) noexcept {
  const Scan& scan = *format_.scan;
  const double margin_us = edge_half_duration(scan.sync_rise_us) + kEdgeSlackUs;
  const int kept_from = format_.first_column_from(scan.sync_us + kEdgeSlackUs);
  const int kept_to = format_.first_column_from(format_.line_us() - margin_us);
  const int kept_to_half = format_.first_column_from(format_.line_us() / 2 - margin_us);
  measure_porches(in);

  for (int line = 1; line <= format_.lines(); ++line) {
    std::ranges::copy(syncs_.line(line), out.line(line).begin());

    const PulseRun pulses = scan.pulses(line);
    if (pulses.at_start == Pulse::kBroad) continue;
    if (pulses.at_start == Pulse::kEqualising && pulses.at_half != Pulse::kNone) continue;

    const int count = (pulses.at_half == Pulse::kNone ? kept_to : kept_to_half) - kept_from;
    shift_level(in.line(line).subspan(kept_from, count),
                static_cast<int>(std::lround(scan.levels.blanking - smoothed_porch(line))),
                out.line(line).subspan(kept_from, count));
  }
}

}  // namespace atv
