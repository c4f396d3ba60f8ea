// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/disc_sound.h"

#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>
#include <utility>

namespace atv::media {
namespace {

using std::numbers::pi;

constexpr double kFullScaleHz = 200e3;
constexpr double kEmphasisSeconds = 75e-6;
constexpr double kBassHz = 15;
constexpr int kDecimation = 8;
constexpr double kAudioBandHz = 20e3;
constexpr double kFadeSeconds = 0.004;
constexpr double kLongestWaitSeconds = 0.25;
constexpr float kWeakCarrier = 0.2F;  // Of its mean power.
// FM sound hardly changes from one sample to the next. Noise and AC-3's QPSK do: by this many
// hertz.
constexpr double kRoughHz = 25e3;

constexpr int kSpeedLines = 24;
constexpr double kMostWow = 0.01;
constexpr double kWowMemorySeconds = 4;
constexpr double kLeadSeconds =
    0.2;  // Slower changes of speed are left, so that sound stays in step.
constexpr double kLagSeconds = 0.004;  // The speed is not yet known at the end of a frame.
constexpr int kChunk = 16;             // Samples that share a speed.
constexpr int kMargin = 40;            // Samples.

constexpr auto kCxRated = static_cast<float>(40e3 / kFullScaleHz);
constexpr float kCxKnee = 0.2F;
// Smaller changes in level are followed slowly, so that the gain does not breathe.
constexpr float kCxThreshold = 0.26F * kCxKnee;
constexpr float kCxAttackThreshold = 0.52F;
// What the fast rectifier reads of a sine's peak, behind the high-pass at 1 kHz.
constexpr float kCxSineReading = 0.67F;

}  // namespace

CxExpander::CxExpander(double rate_hz)
    : rate_hz_(rate_hz),
      bass_(per_sample(1 / (2 * pi * 500))),
      fast_attack_(per_sample(0.001)),
      fast_release_(per_sample(0.01)),
      slow_attack_(per_sample(0.03)),
      slow_release_(per_sample(0.2)),
      settling_(per_sample(2)) {}

float CxExpander::per_sample(double seconds) const {
  return static_cast<float>(1 - std::exp(-1 / (seconds * rate_hz_)));
}

float CxExpander::gain_for(const Stereo& sample) noexcept {
  float peak = kCxKnee;
  for (int side = 0; side < 2; ++side) {
    const float high = sample[side] - low_[side];
    low_[side] += bass_ * high + 1e-20F;
    peak = std::max(peak, std::abs(high) * (1 - bass_ / 2) / (kCxRated * kCxSineReading));
  }
  fast_ += std::max(peak - fast_, 0.0F) * fast_attack_ - fast_ * fast_release_;
  fast_ = std::max(fast_, kCxKnee);
  slow_ = std::max(slow_, kCxKnee);
  const float rise = fast_ - slow_;
  slow_ += rise * settling_ + std::max(rise - kCxThreshold, 0.0F) * slow_attack_ +
           std::min(rise + kCxThreshold, 0.0F) * slow_release_;
  return slow_ + std::max(rise - kCxAttackThreshold, 0.0F);
}

DiscSound::DiscSound(const RfFormat& rf_format, double rate_hz,
                     const std::array<double, 2>& shifts_hz, double start_s)
    : line_s_(1 / rf_format.raster.line_rate_hz()),
      rate_hz_(rate_hz),
      start_s_(start_s),
      decimator_(lowpass_kernel(0.5 / kDecimation, 8 * kDecimation, 7), 1),
      interpolator_(lowpass_kernel(0.5, 8, 8), 11),
      expander_(rate_hz / kDecimation) {
  for (int side = 0; side < 2; ++side) {
    const double hz = rf_format.sound_cycles_per_line[side] / line_s_;
    Carrier& carrier = carriers_[side];
    carrier.centre = static_cast<float>(2 * pi * (hz - shifts_hz[side]) / rate_hz);
    carrier.hum = static_cast<float>(hz / kFullScaleHz);
    carrier.wide.resize(decimator_.reach());
    carrier.waiting.resize(kMargin);
  }
  track_.start_run(std::llround(start_s * kNsPerSecond), rate_hz / kDecimation);
}

double DiscSound::time_s(std::int64_t sample) const {
  return start_s_ + static_cast<double>(sample) * kDecimation / rate_hz_;
}

void DiscSound::demodulate(Carrier& carrier, ConstIqView band) {
  const std::span<float> turns = carrier.discriminator.push(band);
  const auto weak = static_cast<float>(kWeakCarrier * moments_of(band).p);
  // For each sample, and 3 to each side.
  constexpr std::size_t kGuard = 3;
  weak_.assign(turns.size() + 2 * kGuard, 0);
  std::uint8_t* __restrict is_weak = &weak_[kGuard];
  for (std::size_t n = 0; n < turns.size(); ++n) is_weak[n] = std::norm(band[n]) <= weak;
  const auto rough = static_cast<float>(2 * pi * kRoughHz / rate_hz_);
  unsigned rough_count = 0;
  for (std::size_t n = 2; n < turns.size(); ++n) {
    rough_count +=
        is_weak[n] | (std::abs(turns[n] - 2 * turns[n - 1] + turns[n - 2]) > 2 * rough ? 1 : 0);
  }
  carrier.present = rough_count < turns.size() / (carrier.present ? 4 : 6);
  if (!std::exchange(carrier.has_started, true)) carrier.gain = carrier.present ? 1 : 0;

  const auto scale = static_cast<float>(rate_hz_ / (2 * pi * kFullScaleHz));
  const auto deemphasis = static_cast<float>(1 - std::exp(-1 / (kEmphasisSeconds * rate_hz_)));
  const auto fade = static_cast<float>((carrier.present ? 1 : -1) / (kFadeSeconds * rate_hz_));
  // Copies, which stay in registers.
  auto [centre, gain, held, deemphasised] =
      std::tuple(carrier.centre, carrier.gain, carrier.held, carrier.deemphasised);
  int weak_near = std::reduce(is_weak, is_weak + kGuard);
  for (std::size_t n = 0; n < turns.size(); ++n) {
    // Through a dropout, the deviation stays where it lately was.
    const float level = weak_near > 0 ? held : scale * (turns[n] - centre);
    held = (held + level) / 2;
    weak_near += is_weak[n + kGuard] - *(is_weak + n - kGuard);
    deemphasised = (1 - deemphasis) * deemphasised + (deemphasis * level + 1e-20F);
    gain = std::min(std::max(gain + fade, 0.0F), 1.0F);
    turns[n] = gain * deemphasised;
  }
  std::tie(carrier.gain, carrier.held, carrier.deemphasised) = std::tuple(gain, held, deemphasised);
  carrier.wide.insert(carrier.wide.end(), turns.begin(), turns.end());

  const int count =
      std::max<int>(std::ssize(carrier.wide) - 2 * decimator_.reach(), 0) / kDecimation;
  carrier.waiting.resize(carrier.waiting.size() + count);
  decimator_.apply(&carrier.wide[decimator_.reach()], 0, kDecimation,
                   std::span(carrier.waiting).last(count));
  carrier.wide.erase(carrier.wide.begin(), carrier.wide.begin() + count * kDecimation);
}

void DiscSound::append(ConstIqView left, ConstIqView right) {
  demodulate(carriers_[0], left);
  demodulate(carriers_[1], right);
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
  const double end_s = time_s(released_ + std::ssize(carriers_[0].waiting) - kMargin);
  for (Carrier& carrier : carriers_)
    carrier.waiting.resize(carrier.waiting.size() + kMargin + kChunk);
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
    if (!carrier.present) continue;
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
  const double rate_hz = rate_hz_ / kDecimation;
  const std::int64_t count =
      std::min<std::int64_t>(std::llround((end_s - time_s(released_)) * rate_hz),
                             std::ssize(carriers_[0].waiting) - 2 * kMargin) /
      kChunk * kChunk;
  if (count <= 0) return;
  weigh_wow(count);

  const auto bass = static_cast<float>(2 * pi * kBassHz / rate_hz);
  const double most_lead_s = kMargin / 2.0 / rate_hz;
  ready_.resize(count);
  std::array<float, kChunk> chunk{};
  for (std::int64_t first = 0; first < count; first += kChunk) {
    const double from = wow_share_ * excess_speed_at(time_s(released_ + first));
    const double to = wow_share_ * excess_speed_at(time_s(released_ + first + kChunk));
    const double next_lead_s =
        std::clamp(lead_s_ + ((from + to) / 2 - lead_s_ / kLeadSeconds) * kChunk / rate_hz,
                   -most_lead_s, most_lead_s);
    const double place = kMargin - lead_s_ * rate_hz;
    for (int side = 0; side < 2; ++side) {
      Carrier& carrier = carriers_[side];
      interpolator_.apply(&carrier.waiting[first], place,
                          1 - (next_lead_s - lead_s_) * rate_hz / kChunk, chunk);
      for (int n = 0; n < kChunk; ++n) {
        const float level = chunk[n] - carrier.gain * carrier.hum *
                                           static_cast<float>(from + (to - from) * n / kChunk);
        carrier.bass += bass * (level - carrier.bass) + 1e-20F;
        ready_[first + n][side] = carrier.gain > 0 ? level - carrier.bass : chunk[n];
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
  for (Carrier& carrier : carriers_)
    carrier.waiting.erase(carrier.waiting.begin(), carrier.waiting.begin() + count);
  while (speeds_.size() > 1 && speeds_[1].at_s < time_s(released_)) speeds_.pop_front();
}

void DiscSound::read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                     Channel channel) {
  std::ranges::fill(out, 0.0F);
  track_.add_to(out, {0, first_ns, step_ns}, {std::min(rate_hz, 2.15 * kAudioBandHz)}, channel);
}

}  // namespace atv::media
