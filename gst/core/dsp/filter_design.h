// SPDX-License-Identifier: LGPL-2.1-or-later
// Filter and pulse shapes. These run at set-up, not for each sample.
#pragma once

#include <functional>
#include <vector>

namespace atv {

// A symmetric impulse response over continuous time, in input samples.
struct Kernel {
  double half_width;
  std::function<double(double distance)> weight;
};

// sin(pi x) / (pi x).
double sinc(double x);

// The Kaiser window: 1 at x = 0, and 0 outside -1..1.
double kaiser(double x, double beta);

// A windowed sinc that is 6 dB down at `cutoff` cycles a sample.
Kernel lowpass_kernel(double cutoff, double half_width, double beta);

// Keeps all the band that both grids can carry. `step` is input samples for each output sample,
// and the kernel spans `lobes` samples of the coarser grid on each side.
Kernel resampling_kernel(double step, double lobes, double beta);

// `full`, less the low-pass `band` moved up to a frequency in cycles a sample.
Kernel with_trap(const Kernel& full, const Kernel& band, double frequency);

// The taps that estimate the signal `fraction` of a sample after the middle tap. Their number is
// odd, and their sum is 1.
std::vector<double> sample_kernel(const Kernel& kernel, double fraction = 0.0);
// The same, for filter_row().
std::vector<float> float_taps(const Kernel& kernel, double fraction = 0.0);

// A sine-squared step from 0 to 1, half way at t = 0, with a 10 to 90 % time of `rise`.
double edge(double t, double rise);

// From an edge's middle to either of its ends.
double edge_half_duration(double rise);

// 1 between two half-amplitude points, with such edges.
double gate(double t, double start, double end, double rise);

// A sine-squared pulse of height 1 centred on t = 0.
double sine_squared_pulse(double t, double half_amplitude_duration);

}  // namespace atv
