// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/wires.h"

#include <array>
#include <cmath>

namespace atv {
namespace {

struct Moments {
  double mean = 0, variance = 0;
};

// Over 1.5 us, from so long after a line's 0H.
Moments measure(const Capture& capture, const TrackedLine& line, double from_us, Wire wire) {
  constexpr double kLengthUs = 1.5;
  std::array<float, 128> room;
  const auto samples = std::span(room).first(
      std::min<std::size_t>(kLengthUs * capture.rate_hz() / 1e6, room.size()));
  capture.read(std::llround((line.edge_cell + from_us * kCellsPerUs) * capture.samples_per_cell()),
               samples, wire);

  const auto count = static_cast<double>(samples.size());
  Moments found;
  for (const float sample : samples) found.mean += sample / count;
  for (const float sample : samples) found.variance += std::pow(sample - found.mean, 2) / count;
  return found;
}

}  // namespace

bool wires_are_y_and_c(const Capture& capture, const LineTracker& lines, std::int64_t first_line,
                       bool has_burst) noexcept {
  constexpr int kLines = 16;
  constexpr double kSyncUs = 1.5, kBurstUs = 6;
  if (!capture.has_two_wires()) return false;

  double depth = 0, depth_in_second = 0, burst = 0, burst_in_second = 0;
  for (std::int64_t n = first_line; n < first_line + kLines; ++n) {
    const Moments porch = measure(capture, lines[n], kBurstUs, Wire::kChrominance);
    depth += lines[n].levels.depth;
    depth_in_second += porch.mean - measure(capture, lines[n], kSyncUs, Wire::kChrominance).mean;
    burst += measure(capture, lines[n], kBurstUs, Wire::kComposite).variance;
    burst_in_second += porch.variance;
  }
  return std::abs(depth_in_second) < std::abs(depth) / 4 &&
         (!has_burst || burst_in_second > burst / 3);
}

}  // namespace atv
