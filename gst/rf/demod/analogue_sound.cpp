// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/analogue_sound.h"

#include <cmath>
#include <numbers>

namespace atv::rf {
namespace {

using std::numbers::pi;

constexpr double kLeastRateHz = 400e3;
// Of a measure that is 0 for a clean carrier and near 1 for noise.
constexpr double kOpenBelow = 0.42;
constexpr double kCloseAbove = 0.58;
constexpr double kNoiseGain = 0.12;  // For each block.
// Of peak vision. Below this, it is the picture's own sidebands.
constexpr double kWeakestCarrier = 0.01;
// The high-passes that take out the carrier or its mistuning. Each is 0.1 dB down at 30 Hz.
constexpr double kHighPassHz = 12, kFmBassHz = 4.5;
constexpr double kCarrierLevelSeconds = 0.1;

constexpr double kPilotBandHz = 700;
constexpr double kToneSeconds = 0.04;
constexpr double kFirstVerdictSeconds = 0.018;

// Intercarrier sound: the hum and phase noise of a modulator or tuner are on both carriers alike,
// and cancel in the difference.
void refer_to(std::span<const Complex> phases, IqView carrier) {
  const float step = static_cast<float>(phases.size() - 1) / static_cast<float>(carrier.size());
  for (std::size_t n = 0; n < carrier.size(); ++n) {
    const float position = static_cast<float>(n) * step;
    const Complex* from = &phases[static_cast<std::size_t>(position)];
    const Complex phase = from[0] + (position - std::trunc(position)) * (from[1] - from[0]);
    carrier.set(n, carrier[n] * std::conj(phase));
  }
}

}  // namespace

AmReceiver::AmReceiver(double band_rate_hz)
    : band_rate_hz_(band_rate_hz),
      decimator_(Resampler(lowpass_kernel(0.5 / kDecimation, 6 * kDecimation, 7.5), 1),
                 kDecimation) {}

// A carrier's phase is steady over a time in which noise changes.
void AmReceiver::squelch(ConstIqView carrier, double least_amplitude) {
  const auto lag = static_cast<std::size_t>(20e-6 * band_rate_hz_);
  Complex sum;
  float most = 1e-30F;
  for (std::size_t n = lag; n < carrier.size(); ++n) {
    const Complex product = carrier[n] * std::conj(carrier[n - lag]);
    sum += product;
    most += std::sqrt(std::norm(product));
  }
  const bool is_weak = moments_of(carrier).p <= least_amplitude * least_amplitude;
  const double noise = is_weak ? 1 : 1 - std::norm(sum / most);

  noise_ += kNoiseGain * (noise - noise_) + 1e-9;
  heard_ = noise_ < (heard_ ? kCloseAbove : kOpenBelow);
  if (!heard_) heard_samples_ = 0;
}

// A second-order Butterworth high-pass, as a state-variable filter.
void AmReceiver::high_pass(std::span<float> audio) {
  const double corner = 2 * pi * kHighPassHz / rate_hz();
  for (float& sample : audio) {
    low_ += corner * band_pass_;
    const double high = sample - low_ - std::numbers::sqrt2 * band_pass_;
    band_pass_ += corner * high;
    sample = static_cast<float>(high);
  }
}

std::span<const float> AmReceiver::push(ConstIqView carrier, double least_amplitude) {
  squelch(carrier, least_amplitude);
  envelope_.resize(carrier.size());
  double sum = 0;
  for (std::size_t n = 0; n < carrier.size(); ++n) {
    sum += envelope_[n] = std::sqrt(std::norm(carrier[n]));
  }
  // A plain mean at first, so that the level is right at once.
  const auto count = static_cast<double>(carrier.size());
  heard_samples_ += static_cast<std::int64_t>(carrier.size());
  const double memory =
      std::min(static_cast<double>(heard_samples_), kCarrierLevelSeconds * band_rate_hz_);
  mean_envelope_ += (sum - count * mean_envelope_) / memory;
  const auto gain = static_cast<float>(1 / (mean_envelope_ + 1e-12));
  for (float& sample : envelope_) sample = std::min(sample * gain - 1, 2.0F);

  const std::span<float> audio = decimator_.push(envelope_);
  if (!heard_) low_ = band_pass_ = 0;
  high_pass(audio);
  return audio;
}

AnalogueSound::AnalogueSound(const SoundCarrier& carrier, const BlockGrid& grid,
                             double half_width_hz)
    : band_(grid, kLeastRateHz, carrier.offset_hz, {-half_width_hz, half_width_hz}) {
  if (carrier.is_am()) {
    am_.emplace(wide_rate_hz());
  } else {
    fm_.emplace(FmReceiver::Setup{.law = {carrier.deviation_hz, {carrier.emphasis_us, 0}},
                                  .band_rate_hz = wide_rate_hz(),
                                  .bass_hz = kFmBassHz});
  }
}

std::span<const float> AnalogueSound::read(ConstIqView spectrum, const VisionCarrier& vision) {
  const IqView carrier = band_.read(spectrum);
  const double least_amplitude = kWeakestCarrier * vision.amplitude;
  if (am_) return am_->push(carrier, least_amplitude);
  if (!vision.phases.empty()) refer_to(vision.phases, carrier);
  return fm_->push(carrier, least_amplitude).sound;
}

PilotDecoder::PilotDecoder(const SecondCarrier& carrier, double deviation_hz, double rate_hz)
    : carrier_(carrier),
      nominal_level_(SecondCarrier::kPilotDeviationHz / deviation_hz / 2),
      rate_hz_(rate_hz),
      mixer_{carrier.pilot_hz / rate_hz} {}

void PilotDecoder::read(std::span<const float> wideband) {
  mixed_.resize(wideband.size());
  const IqView mixed = mixed_.zero();
  std::ranges::copy(wideband, mixed.i.begin());
  mixer_.mix(mixed, mixed);
  const auto gain = static_cast<float>(2 * pi * kPilotBandHz / rate_hz_);
  for (std::size_t n = 0; n < mixed.size(); ++n) {
    rough_ += gain * (mixed[n] - rough_) + 1e-15F;
    pilot_ += gain * (rough_ - pilot_);
  }
  identify(std::abs(pilot_), static_cast<double>(mixed.size()) / rate_hz_);
}

void PilotDecoder::identify(double envelope, double seconds) {
  seconds_ += seconds;
  const double gain = seconds / std::min(seconds_, kToneSeconds);
  level_ += gain * (envelope - level_);
  const std::array tone_hz{carrier_.stereo_tone_hz, carrier_.dual_tone_hz};
  for (std::size_t n = 0; n < tones_.size(); ++n) {
    const auto phasor = std::polar(1.0, 2 * pi * std::fmod(tone_hz[n] * seconds_, 1));
    tones_[n] += gain * ((envelope - level_) * phasor - tones_[n]);
  }

  // A tone is taken at half its depth, and kept down to a quarter.
  const auto has = [&](Mode mode, std::size_t n) {
    const double depth = 2 * std::abs(tones_[n]) / level_;
    return depth > SecondCarrier::kToneDepth / (mode_ == mode ? 4 : 2) &&
           std::abs(tones_[n]) > std::abs(tones_[1 - n]);
  };
  const bool has_pilot = seconds_ > kFirstVerdictSeconds && level_ > nominal_level_ / 4;
  mode_ = has_pilot && has(Mode::kStereo, 0) ? Mode::kStereo
          : has_pilot && has(Mode::kDual, 1) ? Mode::kDual
                                             : Mode::kMono;
}

}  // namespace atv::rf
