// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/compressed/tracker.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr int kMostFramesAveraged = 16;
// A difference of more standard errors than this is a change, not noise.
constexpr double kSignificantErrors = 6;
// The same for a clean signal, as a part of its range.
constexpr double kLeastChange = 0.001;
// The word's edges tell a delay to within so many samples for each range of level error.
constexpr double kDelaySamplesPerRange = 20;

// In codes.
double distance(const Calibration& a, const Calibration& b) {
  return std::max(
      {std::abs(a.black - b.black), std::abs(a.grey - b.grey), std::abs(a.white - b.white),
       std::abs(a.delay_samples - b.delay_samples) / kDelaySamplesPerRange * a.range()});
}

bool agrees(const ReferenceReading& reading, const Calibration& other) {
  return distance(reading.calibration, other) <=
         kSignificantErrors * reading.noise_codes + kLeastChange * other.range();
}

Calibration blend(const Calibration& from, const Calibration& to, double part) {
  return {std::lerp(from.black, to.black, part), std::lerp(from.grey, to.grey, part),
          std::lerp(from.white, to.white, part),
          std::lerp(from.delay_samples, to.delay_samples, part)};
}

}  // namespace

// When the two lines contradict each other, the one that fits the past wins.
ReferenceReading ReferenceTracker::combine(const ReferenceReading& first,
                                           const ReferenceReading& second) const {
  ReferenceReading both{.sequence = second.sequence == sequence_ ? sequence_ : first.sequence,
                        .calibration = blend(first.calibration, second.calibration, 0.5),
                        .noise_codes = (first.noise_codes + second.noise_codes) / 2};
  if (calibration_ && !agrees(both, first.calibration)) {
    const bool first_is_nearer =
        distance(*calibration_, first.calibration) < distance(*calibration_, second.calibration);
    both.calibration = (first_is_nearer ? first : second).calibration;
  }
  return both;
}

// Averages noise away, but takes a real change at once.
void ReferenceTracker::follow(const ReferenceReading& reading) {
  sequence_ = reading.sequence;
  if (!calibration_ || !agrees(reading, *calibration_)) {
    calibration_ = reading.calibration;
    frames_averaged_ = 1;
    return;
  }
  frames_averaged_ = std::min(frames_averaged_ + 1, kMostFramesAveraged);
  calibration_ = blend(*calibration_, reading.calibration, 1.0 / frames_averaged_);
}

void ReferenceTracker::update(const ReferenceReadings& readings, std::int64_t frame) noexcept {
  sequence_ = sequence_.after(frame % 2 - frame_ % 2);
  frame_ = frame;

  const auto& [first, second] = readings;
  if (first && second) {
    follow(combine(*first, *second));
  } else if (first) {
    follow(*first);
  } else if (second) {
    follow(*second);
  }
}

}  // namespace atv
