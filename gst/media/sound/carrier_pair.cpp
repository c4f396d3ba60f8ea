// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/carrier_pair.h"

#include <cmath>

namespace atv::media {
namespace {

constexpr double kTapeBassHz = 2;
constexpr double kSameGapSeconds = 100e-6;
// Of the other carrier. Below this, a steady tone is a converter's spur or a beat.
constexpr double kWeakestPartner = 0.05;

Band band_for(double rate_hz) { return {std::min(rate_hz, 48e3)}; }

FmReceiver tape_receiver(const FmSoundLaw& law, double rate_hz, double centre_hz) {
  return FmReceiver({law, rate_hz, centre_hz, kTapeBassHz, CarrierPair::kAuditionSeconds});
}

}  // namespace

std::int64_t CarrierPair::reach_ns(double rate_hz) {
  return SoundTrack::reach_ns(48e3, band_for(rate_hz));
}

CarrierPair::CarrierPair(const TapeSoundFormat& format, double rate_hz,
                         const std::array<double, 2>& centres_hz, std::int64_t start_ns)
    : is_sum_and_difference_(format.is_sum_and_difference),
      receivers_{tape_receiver(format.laws[0], rate_hz, centres_hz[0]),
                 tape_receiver(format.laws[1], rate_hz, centres_hz[1])} {
  track_.start_run(start_ns, receivers_[0].rate_hz());
}

void CarrierPair::join(const FmReceiver::Output& first, const FmReceiver::Output& second) {
  joined_.resize(first.sound.size());
  for (std::size_t n = 0; n < joined_.size(); ++n) {
    const float a = first.sound[n];
    const float b = second.sound[n];
    const float side = first.presence[n] * b;
    joined_[n] = is_sum_and_difference_
                     ? Stereo{a + side, a - side}
                     : Stereo{a + (1 - first.presence[n]) * b, b + (1 - second.presence[n]) * a};
  }
  track_.append(joined_);

  gaps_s_.clear();
  std::ranges::merge(first.gaps_s, second.gaps_s, std::back_inserter(gaps_s_));
  const auto is_same = [](double a_s, double b_s) { return b_s - a_s < kSameGapSeconds; };
  gaps_s_.erase(std::unique(gaps_s_.begin(), gaps_s_.end(), is_same), gaps_s_.end());
}

void CarrierPair::push(ConstIqView first, ConstIqView second, double least_amplitude) {
  const auto least_beside = [&](ConstIqView other) {
    return std::max(least_amplitude, kWeakestPartner * std::sqrt(moments_of(other).p));
  };
  join(receivers_[0].push(first, least_beside(second)),
       receivers_[1].push(second, least_beside(first)));
}

void CarrierPair::finish() { join(receivers_[0].finish(), receivers_[1].finish()); }

void CarrierPair::read(std::span<float> out, const SampleTimes& times, double rate_hz,
                       Channel channel) {
  std::ranges::fill(out, 0.0F);
  track_.add_to(out, times, band_for(rate_hz), channel);
}

}  // namespace atv::media
