// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/vector_beam.h"

#include <numbers>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// In cycles of subcarrier: about 0.6 MHz, as in a studio vectorscope.
constexpr double kWindowCycles = 3;
// Bounds the time that a frame of noise takes.
constexpr int kMostDotsInStep = 8;
// A trace this many radii long gets a dwell of 1.
constexpr double kPathRadii = 3;

}  // namespace

VectorBeam::VectorBeam(const ScopeLayout& layout) : layout_(layout) {
  const RasterFormat& format = layout.format;
  if (format.colour == nullptr) return;
  carrier_reader_.emplace(format);
  for (int line = 1; line <= format.lines(); ++line) {
    const PulseRun pulses = format.scan->pulses(line);
    if (layout.shows(line) && pulses.at_start == Pulse::kSync && pulses.at_half == Pulse::kNone) {
      lines_.push_back(line);
    }
  }

  // A window of whole cycles removes both the luminance and the image. It stays clear of the sync,
  // whose edges and sound pulses would scribble on the dial.
  const double half = kWindowCycles * format.sample_rate_hz() / format.subcarrier_hz();
  const Kernel window{half, [half](double x) { return sine_squared_pulse(x, half); }};
  const double gain = 2 * layout.pixels_per_chroma / format.levels().white_codes();
  std::vector<Taps> u_taps;
  std::vector<Taps> v_taps;
  for (int x = format.first_column_from(format.scan->sync_us + 0.7); x < format.width - half - 3;
       ++x) {
    Taps& u = u_taps.emplace_back(taps_at(x, format.width, window, gain));
    Taps& v = v_taps.emplace_back(u);
    for (int tap = 0; tap < std::ssize(u.weights); ++tap) {
      const double angle = subcarrier_angle(format, u.first + tap);
      u.weights[tap] *= static_cast<float>(std::sin(angle));
      v.weights[tap] *= static_cast<float>(std::cos(angle));
    }
  }

  const int points = static_cast<int>(u_taps.size());
  u_filter_ = LineFilter(format.width, u_taps);
  v_filter_ = LineFilter(format.width, v_taps);
  samples_ = FloatRows(format.width, LineFilter::kRowGroup);
  u_ = v_ = FloatRows(points, LineFilter::kRowGroup);
  points_ = FloatRows(points, 2);
  step_dwell_ =
      static_cast<float>(kPathRadii * layout.radius / points / std::max<double>(1, lines_.size()));
}

void VectorBeam::trace(std::span<const float> u, std::span<const float> v, double phase, int line,
                       Plane<float> dwell) noexcept {
  const auto cosine = static_cast<float>(std::cos(phase));
  const auto sine = static_cast<float>(std::sin(phase));
  const auto middle_x = static_cast<float>(layout_.centre_x - 0.5);
  const auto middle_y = static_cast<float>(layout_.centre_y - 0.5);
  const auto xs = points_.row(0);
  const auto ys = points_.row(1);
  for (std::size_t n = 0; n < xs.size(); ++n) {
    xs[n] = middle_x + u[n] * cosine + v[n] * sine;
    ys[n] = middle_y - v[n] * cosine + u[n] * sine;
  }

  const auto dot = [&](float x, float y, float time) {
    if (!(x >= 0 && y >= 0 && x < dwell.width - 1 && y < dwell.height - 1)) return;
    const int column = static_cast<int>(x);
    const int row = static_cast<int>(y);
    const float right = x - column;
    const float lower = time * (y - row);
    float* pixel = dwell.data + row * dwell.stride + column;
    pixel[0] += (time - lower) * (1 - right);
    pixel[1] += (time - lower) * right;
    pixel[dwell.stride] += lower * (1 - right);
    pixel[dwell.stride + 1] += lower * right;
  };

  // Each line puts its dots at other places along a step, and together they make it solid.
  const auto stagger = static_cast<float>(std::fmod(line * std::numbers::phi, 1.0));
  const int most = lines_.size() > 1 ? kMostDotsInStep : dwell.width;
  for (std::size_t n = 1; n < xs.size(); ++n) {
    const float across = xs[n] - xs[n - 1];
    const float down = ys[n] - ys[n - 1];
    const float length = std::max(std::abs(across), std::abs(down));
    const int dots = std::min(1 + static_cast<int>(lines_.size() > 1 ? length / 3 : length), most);
    const float share = 1.0F / dots;
    for (int count = 0; count < dots; ++count) {
      const float along = (count + stagger) * share;
      dot(xs[n - 1] + along * across, ys[n - 1] + along * down, step_dwell_ * share);
    }
  }
}

void VectorBeam::draw(ConstRasterView raster, Plane<float> dwell) noexcept {
  for (int y = 0; y < dwell.height; ++y) std::ranges::fill(dwell.row(y), 0.0F);
  if (!carrier_reader_) {
    dwell.row(dwell.height / 2)[dwell.width / 2] = static_cast<float>(kPathRadii * layout_.radius);
    return;
  }

  // Without a burst the reference runs free.
  const FrameCarrier frame = carrier_reader_->read(raster).value_or(FrameCarrier{0, 0, 1, 1});
  const auto blanking = static_cast<float>(layout_.format.levels().blanking);
  for (int first = 0; first < std::ssize(lines_); first += LineFilter::kRowGroup) {
    const int count = std::min<int>(LineFilter::kRowGroup, std::ssize(lines_) - first);
    for (int n = 0; n < count; ++n) {
      to_floats(raster.line(lines_[first + n]), 1, -blanking, samples_.row(n));
    }
    u_filter_.apply(samples_.rows(0, count), u_.rows(0, count));
    v_filter_.apply(samples_.rows(0, count), v_.rows(0, count));
    for (int n = 0; n < count; ++n) {
      const int line = lines_[first + n];
      trace(u_.row(n), v_.row(n), carrier_reader_->on_line(frame, raster, line).phase, line, dwell);
    }
  }
}

}  // namespace atv
