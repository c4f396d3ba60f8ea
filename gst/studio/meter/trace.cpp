// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/trace.h"

#include <limits>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "studio/testsrc/test_line.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr int kInterpolationReach = 12;
constexpr double kCursorStepSamples = 0.125;
constexpr double kLongestHalfEdgeUs = 0.6;
// Of white, in any part of the line. Noise at 20 dB stays under it.
constexpr double kOutlineTolerance = 0.1;

}  // namespace

double Trace::sample(int column) const {
  if (column >= 0 && column < format_.width) return samples_[column];
  return samples_[(column % format_.width + format_.width) % format_.width];
}

double Trace::at(double time_us) const {
  if (!std::isfinite(time_us)) return time_us;
  const double column = format_.column_at(time_us);
  const int left = std::floor(column);
  double sum = 0;
  double weights = 0;
  for (int x = left + 1 - kInterpolationReach; x <= left + kInterpolationReach; ++x) {
    const double weight = sinc(column - x) * sine_squared_pulse(column - x, kInterpolationReach);
    sum += weight * sample(x);
    weights += weight;
  }
  return sum / weights;
}

double Trace::mean(double from_us, double to_us) const {
  double sum = 0;
  double weights = 0;
  for_each(from_us, to_us, [&](double us, double level) {
    const double weight = sine_squared_pulse(us - (from_us + to_us) / 2, (to_us - from_us) / 2);
    sum += weight * level;
    weights += weight;
  });
  return sum / weights;
}

double Trace::crossing(double level, double from_us, double to_us) const {
  const double step_us =
      std::copysign(kCursorStepSamples / format_.samples_per_us(), to_us - from_us);
  double before = at(from_us) - level;
  for (int step = 1; step < (to_us - from_us) / step_us; ++step) {
    const double now = at(from_us + step * step_us) - level;
    if ((before < 0) != (now < 0)) return from_us + (step - now / (now - before)) * step_us;
    before = now;
  }
  return std::numeric_limits<double>::quiet_NaN();
}

double Trace::rise_us(double middle_us, double before, double after) const {
  return crossing(std::lerp(before, after, 0.9), middle_us, middle_us + kLongestHalfEdgeUs) -
         crossing(std::lerp(before, after, 0.1), middle_us, middle_us - kLongestHalfEdgeUs);
}

double Trace::extreme(double from_us, double to_us, int sign) const {
  const double step_us = kCursorStepSamples / format_.samples_per_us();
  double highest = sign * at(from_us);
  for (int step = 1; step * step_us < to_us - from_us; ++step) {
    highest = std::max(highest, sign * at(from_us + step * step_us));
  }
  return sign * highest;
}

Trace Trace::smoothed(double duration_us) const {
  const double duration = duration_us * format_.samples_per_us();
  const std::vector<double> taps =
      sample_kernel({duration, [duration](double x) { return sine_squared_pulse(x, duration); }});
  const int reach = static_cast<int>(taps.size() / 2);
  std::vector<double> smooth(samples_.size());
  for (int x = 0; x < format_.width; ++x) {
    for (int tap = -reach; tap <= reach; ++tap) smooth[x] += taps[tap + reach] * sample(x + tap);
  }
  return {format_, std::move(smooth)};
}

LineAverage::LineAverage(const RasterFormat& format)
    : format_(format), sum_(format.width), cosine_sum_(format.width), sine_sum_(format.width) {}

void LineAverage::clear() noexcept {
  if (count_ == 0) return;
  for (auto* sums : {&sum_, &cosine_sum_, &sine_sum_}) std::ranges::fill(*sums, 0.0);
  count_ = 0;
}

void LineAverage::add(std::span<const std::uint16_t> line, double blanking, double phase) noexcept {
  const double cosine = std::cos(phase);
  const double sine = std::sin(phase);
  for (std::size_t x = 0; x < line.size(); ++x) {
    const double level = line[x] - blanking;
    sum_[x] += level;
    cosine_sum_[x] += level * cosine;
    sine_sum_[x] += level * sine;
  }
  ++count_;
}

void LineAverage::add_or_restart(std::span<const std::uint16_t> line, double blanking,
                                 double phase) noexcept {
  const auto picture = picture_part(format_, line);
  const std::size_t length = picture.size() / kOutlineParts;
  std::array<double, kOutlineParts> outline;
  for (int part = 0; part < kOutlineParts; ++part) {
    outline[part] = mean_level(picture.subspan(part * length, length)) - blanking;
    if (std::abs(outline[part] - outline_[part]) >
        kOutlineTolerance * format_.levels().white_codes())
      clear();
  }
  if (count_ == 0) outline_ = outline;
  add(line, blanking, phase);
}

Trace LineAverage::whole() const {
  std::vector<double> levels = sum_;
  for (double& level : levels) level /= count_ * format_.levels().white_codes();
  return {format_, std::move(levels)};
}

SplitLine LineAverage::split() const {
  const double mhz = test_tone_mhz(format_);
  std::vector<double> u(format_.width);
  std::vector<double> v(format_.width);
  for (int x = 0; x < format_.width; ++x) {
    const auto chroma = std::complex(cosine_sum_[x], -sine_sum_[x]) *
                        std::polar(2 / (count_ * format_.levels().white_codes()),
                                   pi / 2 - 2 * pi * mhz * format_.time_us(x));
    u[x] = chroma.real();
    v[x] = chroma.imag();
  }
  const Trace all = whole();
  return {all, all.smoothed(1 / mhz), Trace(format_, std::move(u)).smoothed(1 / mhz),
          Trace(format_, std::move(v)).smoothed(1 / mhz)};
}

}  // namespace atv
