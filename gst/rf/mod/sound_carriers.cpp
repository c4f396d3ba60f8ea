// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/mod/sound_carriers.h"

#include <cmath>
#include <numbers>

#include "core/sound/nicam.h"
#include "rf/mod/fm_phase.h"
#include "rf/nicam_signal.h"

namespace atv::rf {
namespace {

// Flat to 15 kHz.
constexpr Band kAudioBand{32400};
constexpr Band kDeviationBand{260000};
// Samples of the carriers for each one that is read from the track.
constexpr int kAudioRatio = 16;
constexpr int kDeviationRatio = 4;
constexpr int kPhaseBits = 4;  // Exact for both.
constexpr double kHalfWidth = 8;

// Interpolates, and adds the slope times a time constant: pre-emphasis with no upper corner.
Kernel emphasising_kernel(double time_constant_samples) {
  constexpr double kStep = 1e-4;
  const Kernel plain = lowpass_kernel(0.5, kHalfWidth, 12);
  return {kHalfWidth, [=](double distance) {
            const double slope =
                (plain.weight(distance + kStep) - plain.weight(distance - kStep)) / (2 * kStep);
            return plain.weight(distance) - time_constant_samples * slope;
          }};
}

float amplitude_of(double level_db) { return static_cast<float>(std::pow(10, level_db / 20)); }

}  // namespace

void FrameSound::read(std::span<float> out, std::int64_t first, double rate_hz, const Band& band,
                      Channel channel) const {
  const double ns_per_second = static_cast<double>(time.end_ns - time.start_ns) / (end_s - start_s);
  const double first_s = static_cast<double>(first) / rate_hz - start_s;
  std::ranges::fill(out, 0.0F);
  track.add_to(out, {time.start_ns, first_s * ns_per_second, ns_per_second / rate_hz}, band,
               channel);
}

NicamTransmitter::NicamTransmitter(const NicamCarrier& carrier, double rate_hz)
    : symbols_per_sample_(NicamCarrier::kSymbolRateHz / rate_hz),
      shaper_({kHalfWidth, [&](double symbols) { return nicam_pulse(carrier, symbols); }}, 10),
      emphasis_{Emphasis(kNicamRateHz, Emphasis::Direction::kPre),
                Emphasis(kNicamRateHz, Emphasis::Direction::kPre)},
      symbols_(shaper_.reach()),
      first_symbol_(-shaper_.reach()) {}

void NicamTransmitter::encode_frame(const FrameSound& sound) {
  std::array<std::array<float, kNicamFrameSamples>, 2> samples{};
  for (int side = 0; side < 2 && sound.kind == SoundKind::kAudio; ++side) {
    sound.read(samples[side], frames_ * kNicamFrameSamples, kNicamRateHz, {kNicamRateHz},
               side == 0 ? Channel::kLeft : Channel::kRight);
    for (float& sample : samples[side]) sample = emphasis_[side].next(sample);
  }

  const NicamBits bits = encode_nicam_frame({samples[0], samples[1]}, frames_++, true);
  const std::size_t before = symbols_.size();
  const IqView added = symbols_.resize(before + kNicamFrameSymbols).subspan(before);
  for (int n = 0; n < kNicamFrameSymbols; ++n) {
    quadrant_ = (quadrant_ + kQuarterTurnsOfSymbol[2 * bits[2 * n] + bits[2 * n + 1]]) % 4;
    added.set(n, kQuarterTurns[quadrant_]);
  }
}

void NicamTransmitter::make(const FrameSound& sound, std::int64_t first, IqView out) {
  const int reach = shaper_.reach();
  const double start = static_cast<double>(first) * symbols_per_sample_;
  const double end = start + static_cast<double>(out.size()) * symbols_per_sample_;
  while (static_cast<double>(frames_ * kNicamFrameSymbols) < end + reach + 1) encode_frame(sound);

  const auto spent = static_cast<std::int64_t>(start) - reach - first_symbol_;
  symbols_.drop_front(spent);
  first_symbol_ += spent;
  const double fraction = start - std::floor(start);
  shaper_.apply(&symbols_.view().i[reach], fraction, symbols_per_sample_, out.i);
  shaper_.apply(&symbols_.view().q[reach], fraction, symbols_per_sample_, out.q);
}

SoundCarriers::SoundCarriers(const BroadcastSystem& system, double rate_hz, double centre_hz)
    : system_(system),
      rate_hz_(rate_hz),
      centre_hz_(centre_hz),
      emphasiser_(emphasising_kernel(system.sound.emphasis_us * 1e-6 * rate_hz / kAudioRatio),
                  kPhaseBits),
      interpolator_(lowpass_kernel(0.5, kHalfWidth, 8), kPhaseBits),
      am_mixer_{(system.sound.offset_hz - centre_hz) / rate_hz},
      nicam_mixer_{(system.nicam.offset_hz - centre_hz) / rate_hz} {
  if (system.nicam.offset_hz != 0) nicam_.emplace(system.nicam, rate_hz);
}

std::int64_t SoundCarriers::reach_ns(double track_rate_hz) {
  constexpr std::int64_t kNicamFrameAndTailsNs = 1'200'000;
  return SoundTrack::reach_ns(track_rate_hz, {kNicamRateHz}) + kNicamFrameAndTailsNs;
}

void SoundCarriers::interpolate(const FrameSound& sound, const Resampler& resampler, int ratio,
                                const Band& band, Channel channel, std::span<float> out) {
  const int reach = resampler.reach();
  coarse_.resize(out.size() / ratio + 2 * reach + 2);
  sound.read(coarse_, made_ / ratio - reach, rate_hz_ / ratio, band, channel);
  resampler.apply(&coarse_[reach], static_cast<double>(made_ % ratio) / ratio, 1.0 / ratio, out);
}

// Pre-emphasised, and then limited to full scale.
void SoundCarriers::read_audio(const FrameSound& sound, Channel channel, std::span<float> out) {
  interpolate(sound, emphasiser_, kAudioRatio, kAudioBand, channel, out);
  for (float& sample : out) sample = std::clamp(sample, -1.0F, 1.0F);
}

// In units of the system's full deviation.
void SoundCarriers::read_deviation(const FrameSound& sound, std::span<float> out) {
  interpolate(sound, interpolator_, kDeviationRatio, kDeviationBand, Channel::kMix, out);
  const auto gain = static_cast<float>(kDeviationUnitHz / system_.sound.deviation_hz);
  for (float& sample : out) sample *= gain;
}

// Modulates a carrier with signal_, which is lost.
void SoundCarriers::add_fm(double offset_hz, double level_db, double& cycles) {
  cycles = integrate_frequency(signal_, (offset_hz - centre_hz_) / rate_hz_,
                               system_.sound.deviation_hz / rate_hz_, cycles);
  add_phasors(signal_, amplitude_of(level_db), sum_.view());
}

void SoundCarriers::add_first_carrier(const FrameSound& sound) {
  const SoundCarrier& carrier = system_.sound;
  if (sound.kind == SoundKind::kAudio) {
    read_audio(sound, Channel::kMix, signal_);
  } else {
    read_deviation(sound, signal_);
  }
  if (!carrier.is_am()) {
    add_fm(carrier.offset_hz, carrier.level_db, first_cycles_);
    return;
  }
  const float amplitude = amplitude_of(carrier.level_db);
  const IqView sum = sum_.view();
  for (std::size_t n = 0; n < sum.size(); ++n) sum.i[n] = amplitude * (1 + signal_[n]);
  am_mixer_.mix(sum, sum);
}

void SoundCarriers::add_second_carrier(const FrameSound& sound) {
  const SecondCarrier& second = system_.second;
  read_audio(sound, Channel::kRight, signal_);
  other_.resize(signal_.size());
  if (second.carries_difference) {
    read_audio(sound, Channel::kLeft, other_);
    for (std::size_t n = 0; n < other_.size(); ++n) signal_[n] = (other_[n] - signal_[n]) / 2;
  }

  // The pilot, as a carrier with the two sidebands of its tone.
  const double pilot = SecondCarrier::kPilotDeviationHz / system_.sound.deviation_hz;
  part_.resize(signal_.size());
  for (const int sideband : {-1, 0, 1}) {
    const double step = (second.pilot_hz + sideband * second.stereo_tone_hz) / rate_hz_;
    std::ranges::fill(other_, 0.0F);
    integrate_frequency(other_, step, 0, std::fmod(static_cast<double>(made_) * step, 1));
    const double amplitude = pilot * (sideband == 0 ? 1 : SecondCarrier::kToneDepth / 2);
    add_phasors(other_, static_cast<float>(amplitude), {signal_, part_.view().q});
  }
  add_fm(system_.sound.offset_hz + second.spacing_hz, SecondCarrier::kLevelDb, second_cycles_);
}

void SoundCarriers::add_nicam(const FrameSound& sound) {
  const IqView part = part_.resize(signal_.size());
  nicam_->make(sound, made_, part);
  nicam_mixer_.mix(part, part);
  const float amplitude = amplitude_of(system_.nicam.level_db);
  const IqView sum = sum_.view();
  for (std::size_t n = 0; n < sum.size(); ++n) sum.set(n, sum[n] + amplitude * part[n]);
}

ConstIqView SoundCarriers::make(const FrameSound& sound) {
  const auto count = static_cast<std::int64_t>(sound.end_s * rate_hz_) + 2 - made_;
  signal_.resize(count);
  sum_.resize(count);
  sum_.zero();

  add_first_carrier(sound);
  if (system_.second.spacing_hz != 0) add_second_carrier(sound);
  if (nicam_) add_nicam(sound);
  made_ += count;
  return sum_.view();
}

}  // namespace atv::rf
