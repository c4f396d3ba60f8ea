// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/disc_sound.h"

#include <cmath>
#include <numbers>
#include <numeric>

namespace atv::media {
namespace {

using std::numbers::pi;

constexpr double kFullScaleHz = 200e3;
constexpr FmSoundLaw kDiscSoundLaw{kFullScaleHz, {75, 0}};
constexpr double kBassHz = 15;
constexpr double kAudioBandHz = 20e3;
constexpr double kLongestWaitSeconds = 0.25;

constexpr int kSpeedLines = 24;
constexpr double kMostWow = 0.01;
constexpr double kWowMemorySeconds = 4;
constexpr double kLeadSeconds =
    0.2;  // Slower changes of speed are left, so that sound stays in step.
constexpr double kLagSeconds = 0.004;  // The speed is not yet known at the end of a frame.
constexpr int kChunk = 16;             // Samples that share a speed.
constexpr int kMargin = 40;            // Samples.

constexpr auto kCxRated = static_cast<float>(40e3 / kFullScaleHz);

}  // namespace

DiscSound::DiscSound(const RfFormat& rf_format, double rate_hz,
                     const std::array<double, 2>& shifts_hz, double start_s)
    : line_s_(1 / rf_format.raster.line_rate_hz()),
      carriers_{carrier_at(rf_format.sound_cycles_per_line[0] / line_s_, shifts_hz[0], rate_hz),
                carrier_at(rf_format.sound_cycles_per_line[1] / line_s_, shifts_hz[1], rate_hz)},
      rate_hz_(carriers_[0].receiver.rate_hz()),
      start_s_(start_s),
      interpolator_(lowpass_kernel(0.5, 16, 8), 11),
      expander_(rate_hz_, kCxRated) {
  track_.start_run(std::llround(start_s * kNsPerSecond), rate_hz_);
}

// The high-pass comes later, since it would turn the phase of the hum.
DiscSound::Carrier DiscSound::carrier_at(double hz, double shift_hz, double rate_hz) {
  return {FmReceiver({kDiscSoundLaw, rate_hz, hz - shift_hz}),
          static_cast<float>(hz / kFullScaleHz), std::vector<float>(kMargin),
          std::vector<float>(kMargin)};
}

double DiscSound::time_s(std::int64_t sample) const {
  return start_s_ + static_cast<double>(sample) / rate_hz_;
}

void DiscSound::keep(Carrier& carrier, const FmReceiver::Output& output) {
  carrier.waiting.insert(carrier.waiting.end(), output.sound.begin(), output.sound.end());
  carrier.presence.insert(carrier.presence.end(), output.presence.begin(), output.presence.end());
}

void DiscSound::append(ConstIqView left, ConstIqView right) {
  keep(carriers_[0], carriers_[0].receiver.push(left));
  keep(carriers_[1], carriers_[1].receiver.push(right));
  // No frame may ever come for it.
  const double stale_s = time_s(released_ + std::ssize(carriers_[0].waiting)) - kLongestWaitSeconds;
  release_until(stale_s);
  track_.discard_before(std::llround((stale_s - kLongestWaitSeconds) * kNsPerSecond));
}

void DiscSound::follow_frame(std::span<const double> line_starts_s, double end_s, bool cx) {
  cx_ = cx;
  line_starts_s_.insert(line_starts_s_.end(), line_starts_s.begin(), line_starts_s.end());
  double sum = 0;
  int count = 0;
  std::size_t first = 0;
  for (; first + 2 * kSpeedLines <= line_starts_s_.size(); first += kSpeedLines / 2) {
    const double* lines = &line_starts_s_[first];
    const double before = std::reduce(lines, lines + kSpeedLines) / kSpeedLines;
    const double after = std::reduce(lines + kSpeedLines, lines + 2 * kSpeedLines) / kSpeedLines;
    const double excess = kSpeedLines * line_s_ / (after - before) - 1;
    // Not across an outage or a skip.
    if (!(std::abs(excess - usual_excess_.value_or(excess)) < kMostWow)) continue;
    speeds_.push_back({(before + after) / 2, excess});
    sum += excess;
    ++count;
  }
  line_starts_s_.erase(line_starts_s_.begin(),
                       line_starts_s_.begin() + static_cast<std::ptrdiff_t>(first));
  usual_excess_ =
      count > 0 ? std::optional(std::lerp(usual_excess_.value_or(sum / count), sum / count, 0.1))
                : std::nullopt;
  release_until(end_s - kLagSeconds);
}

void DiscSound::finish() {
  for (Carrier& carrier : carriers_) keep(carrier, carrier.receiver.finish());
  const double end_s = time_s(released_ + std::ssize(carriers_[0].waiting) - kMargin);
  for (Carrier& carrier : carriers_) {
    carrier.waiting.resize(carrier.waiting.size() + kMargin + kChunk);
    carrier.presence.resize(carrier.waiting.size());
  }
  release_until(end_s + time_s(kChunk) - start_s_);
}

double DiscSound::excess_speed_at(double at_s) const {
  if (speeds_.empty() || !usual_excess_) return 0;
  const auto after = std::ranges::upper_bound(speeds_, at_s, {}, &Speed::at_s);
  if (after == speeds_.begin()) return after->excess - *usual_excess_;
  const Speed& before = *std::prev(after);
  if (after == speeds_.end()) return before.excess - *usual_excess_;
  return std::lerp(before.excess, after->excess,
                   (at_s - before.at_s) / (after->at_s - before.at_s)) -
         *usual_excess_;
}

// Wow moves the carriers too, which is heard as hum. A picture can waver for other reasons than the
// disc's speed, so the hum is what says how far to trust it.
void DiscSound::weigh_wow(std::int64_t count) {
  const double kept = std::exp(-(time_s(count) - start_s_) / kWowMemorySeconds);
  hum_products_ *= kept;
  hum_squares_ *= kept;
  for (const Carrier& carrier : carriers_) {
    if (carrier.presence[kMargin] == 0) continue;
    const float* sound = &carrier.waiting[kMargin];
    const double mean = std::reduce(sound, sound + count) / static_cast<double>(count);
    for (std::int64_t n = 0; n < count; n += kChunk) {
      if (speeds_.empty() || time_s(released_ + n) < speeds_.front().at_s) continue;
      const double hum = carrier.hum * excess_speed_at(time_s(released_ + n + kChunk / 2));
      hum_products_ += hum * (std::reduce(sound + n, sound + n + kChunk) / kChunk - mean);
      hum_squares_ += hum * hum;
    }
  }
  // Between those, it is the music that happens to agree.
  const double share = hum_products_ / (hum_squares_ + 1e-12);
  wow_share_ = std::clamp(2 * share - 0.5, 0.0, 1.0);
}

void DiscSound::release_until(double end_s) {
  const std::int64_t count =
      std::min<std::int64_t>(std::llround((end_s - time_s(released_)) * rate_hz_),
                             std::ssize(carriers_[0].waiting) - 2 * kMargin) /
      kChunk * kChunk;
  if (count <= 0) return;
  weigh_wow(count);

  const auto bass = static_cast<float>(2 * pi * kBassHz / rate_hz_);
  const double most_lead_s = kMargin / 2.0 / rate_hz_;
  ready_.resize(count);
  std::array<float, kChunk> chunk{};
  for (std::int64_t first = 0; first < count; first += kChunk) {
    const double from = wow_share_ * excess_speed_at(time_s(released_ + first));
    const double to = wow_share_ * excess_speed_at(time_s(released_ + first + kChunk));
    const double next_lead_s =
        std::clamp(lead_s_ + ((from + to) / 2 - lead_s_ / kLeadSeconds) * kChunk / rate_hz_,
                   -most_lead_s, most_lead_s);
    const double place = kMargin - lead_s_ * rate_hz_;
    for (int side = 0; side < 2; ++side) {
      Carrier& carrier = carriers_[side];
      interpolator_.apply(&carrier.waiting[first], place,
                          1 - (next_lead_s - lead_s_) * rate_hz_ / kChunk, chunk);
      for (int n = 0; n < kChunk; ++n) {
        const float presence = carrier.presence[kMargin + first + n];
        const float level =
            chunk[n] - presence * carrier.hum * static_cast<float>(from + (to - from) * n / kChunk);
        carrier.bass += bass * (level - carrier.bass) + 1e-20F;
        ready_[first + n][side] = presence > 0 ? level - carrier.bass : chunk[n];
      }
    }
    lead_s_ = next_lead_s;
  }
  for (Stereo& sample : ready_) {
    const float gain = expander_.gain_for(sample);
    if (cx_) sample = {gain * sample[0], gain * sample[1]};
  }
  track_.append(ready_);

  released_ += count;
  for (Carrier& carrier : carriers_) {
    carrier.waiting.erase(carrier.waiting.begin(), carrier.waiting.begin() + count);
    carrier.presence.erase(carrier.presence.begin(), carrier.presence.begin() + count);
  }
  while (speeds_.size() > 1 && speeds_[1].at_s < time_s(released_)) speeds_.pop_front();
}

void DiscSound::read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                     Channel channel) {
  std::ranges::fill(out, 0.0F);
  track_.add_to(out, {0, first_ns, step_ns}, {std::min(rate_hz, 2.15 * kAudioBandHz)}, channel);
}

}  // namespace atv::media
