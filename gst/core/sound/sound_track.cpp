// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/sound_track.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/dsp/filter_design.h"
#include "core/sound/polyphase.h"

namespace atv {
namespace {

constexpr double kLobes = 72;  // To each side, in samples of the lower rate.
constexpr double kSoundKaiserBeta = 7.9;
constexpr double kPhases = 128;  // For each sample of the lower rate. Interpolated linearly.
constexpr float kLoudest = 16;

// Times often lie exactly midway between two samples, where rounding errors would decide.
std::int64_t nearest_sample(double position) {
  return static_cast<std::int64_t>(std::floor(position + 0.4871));
}

float right_share(Channel channel) {
  return channel == Channel::kMix ? 0.5F : channel == Channel::kRight ? 1.0F : 0.0F;
}

}  // namespace

std::int64_t SoundTrack::Run::end_ns() const {
  return start_ns + std::llround(static_cast<double>(count) * kNsPerSecond / rate_hz);
}

double SoundTrack::Run::position(std::int64_t time_ns) const {
  return static_cast<double>(time_ns - start_ns) * rate_hz / kNsPerSecond;
}

double SoundTrack::Run::position(const SampleTimes& times) const {
  return position(times.origin_ns) + times.first_ns * (rate_hz / kNsPerSecond);
}

std::int64_t SoundTrack::reach_ns(double track_rate_hz, const Band& band) {
  return std::llround((kLobes + 1) * kNsPerSecond / std::min(track_rate_hz, band.rate_hz));
}

void SoundTrack::start_run(std::int64_t start_ns, double rate_hz, double speed) {
  Run run{.start_ns = start_ns, .rate_hz = rate_hz * speed, .nominal_rate_hz = rate_hz};
  if (!runs_.empty()) {
    // A run that kept nothing still knows how far earlier sound went.
    const Run& last = runs_.back();
    const auto covered = static_cast<double>(std::max(last.count, last.first_kept));
    const double covered_until = run.position(last.start_ns) + covered * run.rate_hz / last.rate_hz;
    run.first_kept = std::max<std::int64_t>(std::llround(covered_until), 0);
    if (last.count <= last.first_kept) runs_.pop_back();
  }
  runs_.push_back(std::move(run));
}

void SoundTrack::append(std::span<const Stereo> samples) {
  Run& run = runs_.back();
  const auto unwanted =
      std::clamp<std::int64_t>(run.first_kept - run.count, 0, std::ssize(samples));
  run.count += std::ssize(samples);

  const auto before = std::ssize(run.samples);
  run.samples.insert(run.samples.end(), samples.begin() + unwanted, samples.end());
  clip_sound(std::span(run.samples).subspan(before), kLoudest);
}

void SoundTrack::discard_before(std::int64_t time_ns) noexcept {
  while (runs_.size() > 1 && runs_.front().end_ns() < time_ns) runs_.erase(runs_.begin());
  for (Run& run : runs_) {
    const auto passed = static_cast<std::int64_t>(run.position(time_ns));
    run.first_kept = std::max(run.first_kept, std::min(passed, run.count));
    // Moving only when half is spent keeps the cost in proportion to the length.
    const auto kept = std::max<std::int64_t>(run.count - run.first_kept, 0);
    if (2 * kept <= std::ssize(run.samples)) {
      run.samples.erase(run.samples.begin(), run.samples.end() - kept);
    }
  }
}

double SoundTrack::held_seconds() const {
  double seconds = 0;
  for (const Run& run : runs_) {
    seconds += std::max(static_cast<double>(run.count - run.first_kept), 0.0) / run.rate_hz;
  }
  return seconds;
}

Plane<const float> SoundTrack::filter_for(double track_rate_hz, const Band& band) {
  const auto fits = [&] { return filter_.track_rate_hz == track_rate_hz && filter_.band == band; };
  if (!fits()) std::swap(filter_, earlier_filter_);
  if (fits()) return filter_.phases.view();

  const double stretch = std::max(track_rate_hz / band.rate_hz, 1.0);
  const double cutoff = std::min(band.cutoff * band.rate_hz / track_rate_hz, Band{}.cutoff);
  const Kernel kernel = lowpass_kernel(cutoff, kLobes * stretch, kSoundKaiserBeta);
  const int taps =
      (static_cast<int>(2 * kernel.half_width) / kPolyphaseTapMultiple + 1) * kPolyphaseTapMultiple;
  const int phases = static_cast<int>(std::ceil(kPhases / stretch));

  filter_ = {track_rate_hz, band, FloatRows(taps, phases + 1)};
  const int middle = taps / 2 - 1;
  for (int phase = 0; phase <= phases; ++phase) {
    for (int tap = 0; tap < taps; ++tap) {
      const double distance = tap - middle - static_cast<double>(phase) / phases;
      filter_.phases.row(phase)[tap] = static_cast<float>(kernel.weight(distance));
    }
  }
  return filter_.phases.view();
}

void SoundTrack::add_to(std::span<float> out, const SampleTimes& times, const Band& band,
                        Channel channel) {
  for (const Run& run : runs_) add_run(run, out, times, band, channel);
}

void SoundTrack::add_samples_to(std::span<float> out, const SampleTimes& times, const Band& band,
                                Channel channel) {
  for (const Run& run : runs_) {
    if (run.rate_hz != band.rate_hz) {
      add_run(run, out, times, band, channel);
      continue;
    }
    const std::int64_t first = nearest_sample(run.position(times));
    const std::int64_t start = std::max(run.first_kept, first);
    const std::int64_t end = std::min(run.count, first + std::ssize(out));
    if (start >= end) continue;
    const std::int64_t stored_from = run.count - std::ssize(run.samples);
    window_.resize(end - start);
    mix_channels(std::span(run.samples).subspan(start - stored_from, end - start),
                 right_share(channel), window_.data());
    const auto part = out.subspan(start - first, window_.size());
    std::ranges::transform(window_, part, part.begin(), std::plus());
  }
}

double SoundTrack::nearest_sample_ns(const SampleTimes& times) const {
  for (const Run& run : runs_) {
    const double position = run.position(times);
    if (position < 0 || position >= static_cast<double>(run.count)) continue;
    return (static_cast<double>(nearest_sample(position)) - position) * kNsPerSecond / run.rate_hz;
  }
  return 0;
}

void SoundTrack::add_run(const Run& run, std::span<float> out, const SampleTimes& times,
                         const Band& band, Channel channel) {
  const double per_ns = run.rate_hz / kNsPerSecond;
  const double first = run.position(times);
  const double step = times.step_ns * per_ns;
  const double reach = static_cast<double>(reach_ns(run.rate_hz, band)) * per_ns;
  const auto output_at = [&](double position) {
    const double index = std::ceil((position - first) / step);
    return static_cast<int>(std::clamp(index, 0.0, static_cast<double>(out.size())));
  };
  const int from = output_at(static_cast<double>(run.first_kept) - reach);
  const int to = output_at(static_cast<double>(run.count) + reach);
  if (from >= to || run.count <= run.first_kept) return;

  // One channel of the samples that these outputs need, with silence around the run.
  const Plane<const float> phases = filter_for(run.nominal_rate_hz, band);
  const double whole = std::floor(first + from * step);
  const double fraction = first + from * step - whole;
  const auto window_start = static_cast<std::int64_t>(whole) - (phases.width / 2 - 1);
  window_.assign(static_cast<std::size_t>((to - from) * step) + phases.width + 2, 0.0F);
  const std::int64_t stored_from = run.count - std::ssize(run.samples);
  const std::int64_t end = std::min(run.count, window_start + std::ssize(window_));
  if (const std::int64_t start = std::max(run.first_kept, window_start); start < end) {
    mix_channels(std::span(run.samples).subspan(start - stored_from, end - start),
                 right_share(channel), &window_[start - window_start]);
  }

  add_polyphase(phases, window_.data(), fraction, step, out.subspan(from, to - from));
}

}  // namespace atv
