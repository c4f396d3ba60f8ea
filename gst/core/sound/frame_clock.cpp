// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/frame_clock.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr std::int64_t kSecondNs = 1'000'000'000;
constexpr std::int64_t kRoundingNs = 1'100'000;  // Matroska keeps whole milliseconds.
// A critically damped loop that settles in about 100 frames.
constexpr double kPhaseGain = 1.0 / 25;
constexpr double kRateGain = kPhaseGain * kPhaseGain / 4;
constexpr double kLargestDrift = 0.05;

}  // namespace

std::int64_t FrameClock::grid_ns(std::int64_t frame) const {
  const std::int64_t cycle_ns = kSecondNs * rate_.den;
  return frame / rate_.num * cycle_ns + frame % rate_.num * cycle_ns / rate_.num;
}

std::int64_t FrameClock::next_start_ns() const { return grid_ns(*next_frame_) + offset_ns_; }

void FrameClock::restart_at(std::int64_t timestamp_ns) {
  reset();
  next_frame_ = std::llround(static_cast<double>(timestamp_ns) * rate_.value() / kSecondNs);
  const std::int64_t off_grid_ns = timestamp_ns - grid_ns(*next_frame_);
  if (std::abs(off_grid_ns) > kRoundingNs) offset_ns_ = off_grid_ns;
}

FrameTime FrameClock::place(std::optional<std::int64_t> timestamp_ns) noexcept {
  const std::int64_t stated_ns = timestamp_ns.value_or(next_frame_ ? next_start_ns() : 0);
  const bool continues = next_frame_ && std::abs(stated_ns - next_start_ns()) < grid_ns(1) / 2;
  if (!continues) restart_at(stated_ns);

  const std::int64_t start_ns = next_start_ns();
  drifting_ = drifting_ || std::abs(stated_ns - start_ns) > kRoundingNs;
  if (drifting_) {
    const auto error_ns = static_cast<double>(stated_ns - start_ns);
    const double limit_ns = kLargestDrift * static_cast<double>(grid_ns(1));
    drift_ns_per_frame_ =
        std::clamp(drift_ns_per_frame_ + kRateGain * error_ns, -limit_ns, limit_ns);
    offset_ns_ += std::llround(drift_ns_per_frame_ + kPhaseGain * error_ns);
  }
  ++*next_frame_;
  return {start_ns, next_start_ns(), continues};
}

}  // namespace atv
