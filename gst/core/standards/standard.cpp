// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/standard.h"

#include <cmath>

namespace atv {

PulseRun Scan::pulses(int line) const {
  for (const PulseRun& run : field_pulses) {
    if (run.first_line <= line && line <= run.last_line) return run;
  }
  return {line, line, Pulse::kSync, Pulse::kNone};
}

int RasterFormat::first_column_from(double us) const {
  return static_cast<int>(std::clamp<double>(std::ceil(column_at(us)), 0, width));
}

double RasterFormat::pulse_us(Pulse pulse) const {
  switch (pulse) {
    case Pulse::kSync:
      return scan->sync_us;
    case Pulse::kEqualising:
      return scan->equalising_us;
    case Pulse::kBroad:
      return line_us() / 2 - scan->serration_us;
    case Pulse::kNone:
      break;
  }
  return 0.0;
}

std::optional<RasterFormat> find_raster_format(int width, int lines, Rational frame_rate) {
  if (width < kMinRasterWidth || width > kMaxRasterWidth) return std::nullopt;

  std::optional<RasterFormat> monochrome;
  for (const RasterFormat& named : kNamedRasters) {
    if (named.lines() != lines || named.frame_rate != frame_rate) continue;
    if (named.width == width) return named;
    monochrome = {"monochrome", Signal::kMonochrome, named.scan, nullptr, width, named.frame_rate};
  }
  return monochrome;
}

}  // namespace atv
