// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/sound_placer.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr std::int64_t kSmallestStepNs = 2'000'000;  // Matroska keeps whole milliseconds.
constexpr std::int64_t kLargestJitterNs = 40'000'000;
constexpr std::int64_t kLongestDoubtNs = 100'000'000;

// A mean error, over about a second, starts a correction at the first and ends it at the second.
constexpr double kDriftedNs = 1.2e6;
constexpr double kCaughtUpNs = 1e6;
constexpr double kCorrection = 0.001;  // Under two cents of pitch.

}  // namespace

std::int64_t SoundPlacer::duration_ns(std::size_t samples) const {
  return std::llround(static_cast<double>(samples) * kNsPerSecond / rate_hz_);
}

void SoundPlacer::restart(std::int64_t start_ns) {
  last_error_ns_ = 0;
  mean_error_ns_ = 0;
  speed_ = 1;
  track_.start_run(start_ns, rate_hz_);
}

void SoundPlacer::place(std::span<const Stereo> samples) {
  track_.append(samples);
  known_until_ns_ = std::max(known_until_ns_, std::optional(track_.end_ns()));
}

void SoundPlacer::settle(bool step_is_real) {
  if (in_doubt_.empty()) return;
  if (step_is_real) restart(track_.end_ns() + doubted_step_ns_);
  jittery_ = !step_is_real;
  place(in_doubt_);
  in_doubt_.clear();
}

void SoundPlacer::skip_to(std::int64_t time_ns) {
  settle(true);
  known_until_ns_ = std::max(known_until_ns_, std::optional(time_ns));
}

void SoundPlacer::follow_drift(std::int64_t error_ns, std::int64_t length_ns) {
  const double weight = std::min(static_cast<double>(length_ns) / kNsPerSecond, 1.0);
  mean_error_ns_ += weight * (static_cast<double>(error_ns) - mean_error_ns_);

  // Jitter moves the mean too, and must not make the pitch wander.
  const double limit_ns = speed_ != 1 ? kCaughtUpNs
                          : jittery_  ? kLargestJitterNs / 2.0
                                      : kDriftedNs;
  const double speed =
      std::abs(mean_error_ns_) > limit_ns ? 1 - std::copysign(kCorrection, mean_error_ns_) : 1;
  if (speed == speed_) return;
  speed_ = speed;
  track_.start_run(track_.end_ns(), rate_hz_, speed);
}

void SoundPlacer::add(std::span<const Stereo> samples, int rate_hz,
                      std::optional<std::int64_t> timestamp_ns, bool flagged) {
  if (rate_hz != rate_hz_) {
    settle(true);
    const bool first = rate_hz_ == 0;
    rate_hz_ = rate_hz;
    restart(first ? timestamp_ns.value_or(known_until_ns_.value_or(0)) : track_.end_ns());
  }
  if (!timestamp_ns) {
    settle(true);
    place(samples);
    return;
  }

  const auto error = [&] {
    return *timestamp_ns - track_.end_ns() - duration_ns(in_doubt_.size());
  };
  if (!in_doubt_.empty()) {
    const std::int64_t change_ns = std::abs(error() - doubted_step_ns_);
    if (change_ns >= kSmallestStepNs) settle(flagged || change_ns >= kLargestJitterNs);
  }

  const std::int64_t error_ns = error();
  const bool steps = std::abs(error_ns - last_error_ns_) >= kSmallestStepNs;
  if (in_doubt_.empty() && (std::abs(error_ns) >= kLargestJitterNs || (flagged && steps))) {
    restart(*timestamp_ns);
    place(samples);
  } else if (!in_doubt_.empty() || (steps && !jittery_)) {
    if (in_doubt_.empty()) doubted_step_ns_ = error_ns;
    in_doubt_.insert(in_doubt_.end(), samples.begin(), samples.end());
    if (duration_ns(in_doubt_.size()) >= kLongestDoubtNs) settle(true);
  } else {
    last_error_ns_ = error_ns;
    follow_drift(error_ns, duration_ns(samples.size()));
    place(samples);
  }
}

}  // namespace atv
