// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/filter_design.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace atv {
namespace {

using std::numbers::pi;

double bessel_i0(double x) {
  double sum = 1.0;
  double term = 1.0;
  for (int k = 1; term > 1e-12 * sum; ++k) {
    term *= x * x / (4.0 * k * k);
    sum += term;
  }
  return sum;
}

}  // namespace

double sinc(double x) { return std::abs(x) < 1e-9 ? 1.0 : std::sin(pi * x) / (pi * x); }

double kaiser(double x, double beta) {
  return std::abs(x) > 1.0 ? 0.0 : bessel_i0(beta * std::sqrt(1.0 - x * x)) / bessel_i0(beta);
}

Kernel lowpass_kernel(double cutoff, double half_width, double beta) {
  return {half_width, [=](double distance) {
            return 2 * cutoff * sinc(2 * cutoff * distance) * kaiser(distance / half_width, beta);
          }};
}

Kernel resampling_kernel(double step, double lobes, double beta) {
  const double stretch = std::max(step, 1.0);
  return lowpass_kernel(0.5 / stretch, lobes * stretch, beta);
}

Kernel with_trap(const Kernel& full, const Kernel& band, double frequency) {
  const auto gain_of = [](const Kernel& kernel) {
    double sum = 0.0;
    for (int x = -static_cast<int>(kernel.half_width); x <= kernel.half_width; ++x)
      sum += kernel.weight(x);
    return sum;
  };
  const double depth = 2 * gain_of(full) / gain_of(band);
  return {std::max(full.half_width, band.half_width), [=](double x) {
            return full.weight(x) -
                   depth * band.weight(x) * std::cos(2 * std::numbers::pi * frequency * x);
          }};
}

std::vector<double> sample_kernel(const Kernel& kernel, double fraction) {
  const int reach = static_cast<int>(kernel.half_width + std::abs(fraction));
  std::vector<double> taps;
  double sum = 0.0;
  for (int tap = -reach; tap <= reach; ++tap) {
    const double distance = tap - fraction;
    taps.push_back(std::abs(distance) < kernel.half_width ? kernel.weight(distance) : 0.0);
    sum += taps.back();
  }
  for (double& tap : taps) tap /= sum;
  return taps;
}

std::vector<float> float_taps(const Kernel& kernel, double fraction) {
  const std::vector<double> taps = sample_kernel(kernel, fraction);
  return {taps.begin(), taps.end()};
}

double edge_half_duration(double rise) { return rise * pi / (4 * std::asin(0.8)); }

double edge(double t, double rise) {
  const double progress = t / edge_half_duration(rise);
  if (std::abs(progress) >= 1.0) return progress > 0 ? 1.0 : 0.0;
  return 0.5 + 0.5 * std::sin(pi / 2 * progress);
}

double gate(double t, double start, double end, double rise) {
  return edge(t - start, rise) - edge(t - end, rise);
}

double sine_squared_pulse(double t, double half_amplitude_duration) {
  const double position = t / half_amplitude_duration;
  return std::abs(position) < 1.0 ? 0.5 + 0.5 * std::cos(pi * position) : 0.0;
}

}  // namespace atv
