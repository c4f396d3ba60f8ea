// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/frame_follower.h"

#include <cmath>

namespace atv {
namespace {

constexpr std::int64_t kMillisecondNs = 1'000'000;
constexpr std::int64_t kLargestExactStepNs = 1000;
// A frame whose length is further off than this share was cut short, or lies across a splice.
constexpr double kLargestSpeedError = 0.05;

}  // namespace

std::int64_t FileFrame::samples_before(int rate_hz, int frames_later) const {
  const std::int64_t frame = number + frames_later;
  const std::int64_t cycle_samples = std::int64_t{rate_hz} * rate.den;
  const std::int64_t rest = std::llround(static_cast<double>(frame % rate.num) *
                                         static_cast<double>(cycle_samples) / rate.num);
  return frame / rate.num * cycle_samples + rest;
}

std::int64_t FrameTimeline::missing_before(std::int64_t time_ns) const {
  if (!stated_end_ns_ || time_ns <= *stated_end_ns_) return 0;
  return std::llround(static_cast<double>(time_ns - *stated_end_ns_) / period_ns());
}

FrameTime FrameTimeline::place(std::optional<std::int64_t> start_ns,
                               std::optional<std::int64_t> duration_ns) {
  const std::int64_t period = std::llround(period_ns());
  const std::int64_t start = start_ns.value_or(stated_end_ns_.value_or(0));
  const std::int64_t duration = duration_ns.value_or(period);
  const std::int64_t step = std::abs(start - stated_end_ns_.value_or(start));
  const bool continues = stated_end_ns_ && step < period / 2;
  const bool is_whole =
      std::abs(static_cast<double>(duration) / period_ns() - 1) < kLargestSpeedError;
  stated_end_ns_ = start + duration;

  if (!continues) clock_.reset();
  // After a seek, a decoder cuts the first frame's start off.
  const std::int64_t uncut_start =
      continues || duration > period || is_whole ? start : start + duration - period;
  const FrameTime smoothed = clock_.place(uncut_start);
  const bool is_rounded = start % kMillisecondNs == 0 &&
                          (continues ? duration % kMillisecondNs == 0 && duration != period
                                     : std::abs(start - smoothed.start_ns) > kLargestExactStepNs);
  is_inexact_ = is_rounded || (continues && (is_inexact_ || step > kLargestExactStepNs));

  FrameTime time =
      is_inexact_ ? smoothed : FrameTime{uncut_start, uncut_start + (is_whole ? duration : period)};
  time.continues = continues && time.end_ns - end_ns_ > period / 4;
  if (time.continues) time.start_ns = end_ns_;
  end_ns_ = time.end_ns;
  return time;
}

void SoundFollower::read(std::span<SoundPlacer> pairs, const FileFrame& frame, int rate_hz,
                         int channels, std::vector<float>& out) {
  const double sample_ns = kNsPerSecond / rate_hz;
  // Frames do not start on samples. This is from a frame's start to its first sample.
  const auto lag_ns = [&](int frames_later) {
    return static_cast<double>(frame.samples_before(rate_hz, frames_later)) * sample_ns -
           static_cast<double>(frame.number + frames_later) * kNsPerSecond / frame.rate.value();
  };
  if (!frame.time.continues || rate_hz != rate_hz_ || frame.number != next_frame_) {
    times_ = {frame.time.start_ns, lag_ns(0), sample_ns};
    copies_ = true;
  }
  rate_hz_ = rate_hz;
  next_frame_ = frame.number + 1;

  channel_.resize(frame.samples_before(rate_hz, 1) - frame.samples_before(rate_hz));
  const auto count = static_cast<double>(channel_.size());
  const double end_ns = static_cast<double>(frame.time.end_ns - times_.origin_ns) + lag_ns(1);
  if (copies_ && std::abs(times_.first_ns + count * sample_ns - end_ns) > sample_ns / 2) {
    copies_ = false;
    if (frame.time.continues) times_.first_ns += pairs.front().track().nearest_sample_ns(times_);
  }
  if (!copies_) times_.step_ns = (end_ns - times_.first_ns) / count;

  out.assign(channel_.size() * channels, 0.0F);
  const auto add = copies_ ? &SoundTrack::add_samples_to : &SoundTrack::add_to;
  for (int n = 0; n < channels && n / 2 < std::ssize(pairs); ++n) {
    std::ranges::fill(channel_, 0.0F);
    (pairs[n / 2].track().*add)(channel_, times_, Band{static_cast<double>(rate_hz)},
                                n % 2 == 0 ? Channel::kLeft : Channel::kRight);
    for (std::size_t x = 0; x < channel_.size(); ++x) out[x * channels + n] = channel_[x];
  }

  // Whole nanoseconds go to the origin, so that the rest keeps its precision.
  const double next_ns = times_.first_ns + count * times_.step_ns;
  times_.origin_ns += std::llround(next_ns);
  times_.first_ns = next_ns - std::round(next_ns);
}

}  // namespace atv
