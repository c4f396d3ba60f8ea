// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fm/fm_receiver.h"

#include <cmath>
#include <numbers>
#include <numeric>

namespace atv {
namespace {

constexpr double kLeastDetailRateHz = 150e3;
constexpr double kSoundBandHz = 20e3, kSoundCutoffHz = 24.5e3;
constexpr double kSoundFilterReachSeconds = 260e-6;
constexpr float kLeastCarrierPower = 1e-14F;
// After a shorter silence it is taken for the same recording.
constexpr double kLongestMemorySeconds = 0.1;

constexpr int kStep = DamageFinder::kStep;
constexpr int kKeptSamples = 2 * kStep;
constexpr int kMendedWindow = kKeptSamples + (DamageFinder::kStepsJudged - 1) * kStep;

// A quadratic B-spline. It is so short that a click stays short, and its nulls lie on all that
// would fold into the sound's band.
StreamResampler short_decimator(int factor) {
  const auto weight = [factor](double distance) {
    const double x = std::abs(distance) / factor;
    return x < 0.5 ? 0.75 - x * x : std::pow(std::max(1.5 - x, 0.0), 2) / 2;
  };
  return {Resampler({1.5 * factor, weight}, 1), static_cast<double>(factor)};
}

// A low-pass that also makes up for the discriminator, that spline and the bilinear de-emphasis.
Fir sound_filter(const FmSoundLaw& law, double band_rate_hz, double rate_hz) {
  constexpr int kPoints = 200;
  const double reach = kSoundFilterReachSeconds * rate_hz;
  const auto weight = [&](double distance) {
    double sum = 0;
    for (int point = 0; point < kPoints; ++point) {
      const double hz = (point + 0.5) * kSoundCutoffHz / kPoints;
      const double gain = law.emphasis.gain_at(ShelfFilter::warped_hz(hz, rate_hz)) /
                          law.emphasis.gain_at(hz) / sinc(hz / band_rate_hz) /
                          std::pow(sinc(hz / rate_hz), 3);
      sum += gain * std::cos(2 * std::numbers::pi * hz / rate_hz * distance);
    }
    return sum * kaiser(distance / reach, 7);
  };
  return Fir::centred(float_taps({reach, weight}));
}

// Tones leak less into a mean whose ends are tapered.
double tapered_mean(std::span<const float> level, const std::uint8_t* lost) {
  const double half = static_cast<double>(level.size()) / 2;
  double sum = 0, weights = 1e-9;
  for (std::size_t n = 0; n < level.size(); ++n) {
    const double weight =
        lost[n] != 0 ? 0 : sine_squared_pulse(static_cast<double>(n) - half, half);
    sum += weight * level[n];
    weights += weight;
  }
  return sum / weights;
}

}  // namespace

FmReceiver::FmReceiver(const Setup& setup)
    : setup_(setup),
      first_decimation_(static_cast<int>(setup.band_rate_hz / kLeastDetailRateHz)),
      detail_rate_hz_(setup.band_rate_hz / first_decimation_),
      centre_hz_(setup.centre_hz),
      level_decimator_(short_decimator(first_decimation_)),
      power_decimator_(level_decimator_),
      finder_(detail_rate_hz_, setup.law.deviation_hz),
      mender_(kSoundBandHz / detail_rate_hz_, kMendedWindow),
      low_pass_(sound_filter(setup.law, setup.band_rate_hz, detail_rate_hz_)),
      expander_(setup.law, detail_rate_hz_),
      audition_steps_(static_cast<std::size_t>(setup.audition_s * detail_rate_hz_ / kStep)),
      level_(kKeptSamples),
      power_(kKeptSamples),
      measured_(kKeptSamples),
      silent_steps_(INT32_MAX) {}

void FmReceiver::examine_step(std::size_t first) {
  finder_.measure(&level_[first], &power_[first], least_power_);
  finder_.mark(&power_[first - kStep], &lost_[first - kStep]);
  if (++steps_measured_ < DamageFinder::kStepsJudged) return;
  is_heard_ = finder_.has_carrier(is_heard_);
  verdicts_.push_back(is_heard_);
}

// Sets the high-pass and the expander as if they had been running, so that there is no thump and no
// swell.
void FmReceiver::audition(std::size_t first) {
  const std::size_t count = kMendedWindow - kKeptSamples + audition_steps_ * kStep;
  const auto mean = [&](std::size_t from, std::size_t size) {
    return tapered_mean(std::span(level_).subspan(first + from, size), &lost_[first + from]);
  };
  if (setup_.bass_hz > 0) {
    // A bass note shifts the mean too, but not alike in each part.
    const double whole = mean(0, count);
    const auto [least, most] =
        std::minmax({mean(0, count / 2), mean(count / 4, count / 2), mean(count / 2, count / 2)});
    const double doubt = most - least;
    rest_ = whole * whole * whole / (whole * whole + 4 * doubt * doubt + 1e-20);
  }
  std::fill_n(&level_[first - kKeptSamples], kKeptSamples, static_cast<float>(rest_));
  expander_ = Expander(setup_.law, detail_rate_hz_);
  if (setup_.law.compander == nullptr) return;

  // The opening is played to and fro, so that there is no join to click.
  constexpr std::size_t kOpening = 4 * kStep, kRepeats = 8;
  std::vector<float> opening;
  for (std::size_t n = first; n < first + count; ++n) {
    if (lost_[n] == 0) opening.push_back(level_[n] - static_cast<float>(rest_));
  }
  opening.resize(kOpening + 2 * low_pass_.reach());
  std::vector<float> heard(kOpening);
  low_pass_.apply(&opening[low_pass_.reach()], heard);
  for (std::size_t repeat = 0; repeat < kRepeats; ++repeat) {
    scratch_ = heard;
    expander_.apply(scratch_);
    std::ranges::reverse(heard);
  }
}

// As far as the low-pass reads. The step before has mended the start of this one.
void FmReceiver::mend_step(std::size_t first, bool opens) {
  const int from = opens ? 0 : low_pass_.reach();
  const std::uint8_t* lost = &lost_[first];
  int any = 0;
  for (int n = from; n < kStep + low_pass_.reach(); ++n) {
    any |= lost[n];
    if (lost[n] > lost[n - 1] && !opens)
      gaps_s_.push_back(static_cast<double>((steps_played_ - 1) * kStep + n) / detail_rate_hz_);
  }
  if (any == 0) return;
  mender_.mend(std::span(level_).subspan(first - kKeptSamples, kMendedWindow),
               std::span(lost_).subspan(first - kKeptSamples, kMendedWindow), kKeptSamples + from,
               static_cast<float>(rest_));
}

void FmReceiver::play_step(std::size_t first) {
  constexpr int kCount = kStep / kLastDecimation;
  const bool is_on = verdicts_.front();
  const bool was_on = std::exchange(is_playing_, is_on);
  const bool fades = is_on != was_on && steps_played_ > 0;
  verdicts_.pop_front();
  ++steps_played_;
  sound_.resize(sound_.size() + kCount);
  presence_.resize(sound_.size());
  if (!is_on && !was_on) {
    std::fill_n(&level_[first], kStep, static_cast<float>(rest_));
    ++silent_steps_;
    return;
  }
  if (static_cast<double>(std::exchange(silent_steps_, 0) * kStep) >
      kLongestMemorySeconds * detail_rate_hz_)
    audition(first);
  mend_step(first, !was_on);

  scratch_.resize(kStep);
  low_pass_.apply(&level_[first], scratch_);
  if (setup_.bass_hz > 0) {
    const double share = 2 * std::numbers::pi * setup_.bass_hz / detail_rate_hz_;
    double rest = rest_;
    for (float& sample : scratch_) {
      const double in = sample;
      sample = static_cast<float>(in - rest);
      rest = (1 - share) * rest + (share * in + 1e-30);
    }
    rest_ = rest;
  }
  expander_.apply(scratch_);

  const std::span<float> sound = std::span(sound_).last(kCount);
  const std::span<float> presence = std::span(presence_).last(kCount);
  for (int n = 0; n < kCount; ++n) {
    presence[n] =
        fades ? static_cast<float>(sine_squared_pulse(is_on ? kCount - n : n, kCount)) : 1;
    sound[n] = presence[n] * scratch_[n * kLastDecimation];
  }
}

void FmReceiver::run_steps() {
  lost_.resize(level_.size());
  std::size_t played = 0;
  for (; measured_ + kStep + finder_.reach() <= level_.size(); measured_ += kStep) {
    examine_step(measured_);
    if (verdicts_.size() <= audition_steps_) continue;
    play_step(kKeptSamples + played);
    played += kStep;
  }
  const auto spent = static_cast<std::ptrdiff_t>(played);
  level_.erase(level_.begin(), level_.begin() + spent);
  power_.erase(power_.begin(), power_.begin() + spent);
  lost_.erase(lost_.begin(), lost_.begin() + spent);
  measured_ -= played;
}

FmReceiver::Output FmReceiver::push(ConstIqView band, double least_amplitude) {
  least_power_ =
      std::max(static_cast<float>(least_amplitude * least_amplitude), kLeastCarrierPower);
  const double deviation_hz = setup_.law.deviation_hz;
  const auto gain = static_cast<float>(setup_.band_rate_hz / (2 * std::numbers::pi * deviation_hz));
  const auto centre = static_cast<float>(centre_hz_ / deviation_hz);
  wideband_ = discriminator_.push(band);
  for (float& sample : wideband_) sample = gain * sample - centre;
  wide_power_.resize(band.size());
  for (std::size_t n = 0; n < band.size(); ++n)
    wide_power_[n] = band.i[n] * band.i[n] + band.q[n] * band.q[n];

  const std::span<const float> level = level_decimator_.push(wideband_);
  const std::span<const float> power = power_decimator_.push(wide_power_);
  level_.insert(level_.end(), level.begin(), level.end());
  power_.insert(power_.end(), power.begin(), power.end());
  sound_.clear();
  presence_.clear();
  gaps_s_.clear();
  run_steps();
  return {sound_, presence_, gaps_s_};
}

FmReceiver::Output FmReceiver::finish() {
  const double seconds = kLagSeconds + setup_.audition_s;
  const IqBuffer silence(static_cast<std::size_t>(seconds * setup_.band_rate_hz));
  return push(silence.view(), std::sqrt(least_power_));
}

}  // namespace atv
