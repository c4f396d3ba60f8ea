// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/vector_beam.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

// In cycles of subcarrier: about 0.6 MHz, as in a studio vectorscope.
constexpr double kWindowCycles = 3;
// Many lines fill in each other's gaps, and the limit bounds the time that a frame of noise takes.
constexpr DotPlot::Path kAmongMany{.least_dots = 1, .dots_per_pixel = 1 / 3.0F, .most_dots = 16};
constexpr DotPlot::Path kAlone{.least_dots = 32, .dots_per_pixel = 16, .most_dots = 8192};
constexpr double kMostFrameTime = 1 << 30;
// A trace this many radii long gets a dwell of 1.
constexpr double kPathRadii = 3;

// A window of whole cycles removes both the luminance and the image. It stays clear of the sync,
// whose edges and sound pulses would scribble on the dial.
DialDemodulator::Design design_demodulator(const ScopeLayout& layout) {
  const RasterFormat& format = layout.format;
  const double samples_per_cycle = format.sample_rate_hz() / format.subcarrier_hz();
  const double half = kWindowCycles * samples_per_cycle;
  std::vector<float> window;
  double sum = 0;
  for (int x = 0; x < half; ++x) {
    sum += (x == 0 ? 1 : 2) * window.emplace_back(sine_squared_pulse(x, half));
  }
  const double gain = 2 * layout.pixels_per_chroma / format.levels().white_codes();
  for (float& weight : window) weight *= static_cast<float>(gain / sum);

  const int first = format.first_column_from(format.scan->sync_us + 0.7);
  return {.window = window,
          .radians_per_sample = 2 * std::numbers::pi / samples_per_cycle,
          .first_sample = first,
          .first_radians = subcarrier_angle(format, first),
          .points = static_cast<int>(std::ceil((format.width - half - 3 - first) / 2)),
          .blanking = static_cast<float>(format.levels().blanking),
          .centre_x = static_cast<float>(layout.centre_x - 0.5),
          .centre_y = static_cast<float>(layout.centre_y - 0.5)};
}

}  // namespace

VectorBeam::VectorBeam(const ScopeLayout& layout)
    : layout_(layout), plot_(layout.width, layout.height) {
  const RasterFormat& format = layout.format;
  if (format.colour == nullptr) return;
  carrier_reader_.emplace(format);
  for (int line = 1; line <= format.lines(); ++line) {
    const PulseRun pulses = format.scan->pulses(line);
    if (layout.shows(line) && pulses.at_start == Pulse::kSync && pulses.at_half == Pulse::kNone) {
      lines_.push_back(line);
    }
  }
  demodulator_.emplace(design_demodulator(layout));
}

void VectorBeam::draw(ConstRasterView raster, Plane<float> dwell) noexcept {
  if (!carrier_reader_) {
    dwell.row(dwell.height / 2)[dwell.width / 2] = static_cast<float>(kPathRadii * layout_.radius);
    return;
  }

  // Without a burst the reference runs free.
  const FrameCarrier frame = carrier_reader_->read(raster).value_or(FrameCarrier{0, 0, 1, 1});
  DotPlot::Path path = lines_.size() > 1 ? kAmongMany : kAlone;
  path.x = demodulator_->x().data();
  path.y = demodulator_->y().data();
  path.steps = static_cast<int>(demodulator_->x().size()) - 1;
  const double steps = path.steps * std::max<double>(1, lines_.size());
  path.step_time = static_cast<float>(std::min(kMostFrameTime / steps, kLongestMoveTime));
  for (const int line : lines_) {
    demodulator_->demodulate(raster.line(line),
                             carrier_reader_->on_line(frame, raster, line).phase);
    // Each line puts its dots at other places along a step, and together they make it solid.
    const double turns = line * std::numbers::phi;
    path.stagger = static_cast<float>(turns - std::floor(turns));
    plot_.trace(path);
  }
  plot_.read_out(static_cast<float>(kPathRadii * layout_.radius / (steps * path.step_time)), dwell);
}

}  // namespace atv
