// SPDX-License-Identifier: LGPL-2.1-or-later
// The video of an FM link: a channel filter, a discriminator and de-emphasis.
#include <cmath>
#include <numbers>
#include <utility>

#include "core/dsp/filter_design.h"
#include "rf/demod/demodulator.h"
#include "rf/demod/survey.h"

namespace atv::rf {
namespace {

// Envelope variances. A carrier-to-noise ratio r gives (2r + 1) / (r + 1)^2.
constexpr double kFilterAbove = 0.04;     // 17 dB
constexpr double kUnfilterBelow = 0.025;  // 19 dB
constexpr double kSuppressAbove = 0.24;   // 8.3 dB
constexpr double kVarianceGain = 0.1;     // For each block.
// For each block. Slow, so as to follow drift but not a satellite's energy dispersal.
constexpr double kDriftGain = 0.002;

VideoBand baseband_of(const Tuning& tuning, double rate_hz) {
  BroadcastSystem system = tuning.system;
  // No more than the standard's video, since FM's noise rises with frequency.
  system.vision_band_hz =
      system_row(tuning.lines == kScan525.lines ? System::kM : System::kI).vision_band_hz;
  VideoBand band = video_band(system, system.sound.offset_hz, false);
  band.stop_hz = std::min(band.stop_hz, 0.49 * rate_hz);
  band.flat_hz = std::min(band.flat_hz, band.stop_hz - 0.15e6);
  return band;
}

// Carson's rule, for the slow swing with the highest sideband, or the fast swing with the colour.
double channel_half_width_hz(const Tuning& tuning, const Hints& hints, double rate_hz) {
  if (hints.bandwidth_hz != 0) return hints.bandwidth_hz / 2;
  const double top_hz =
      std::max(baseband_of(tuning, rate_hz).flat_hz, tuning.system.sound.offset_hz + 0.15e6);
  return std::max(std::abs(tuning.swing_hz()) / 2 + top_hz,
                  tuning.deviation_hz() / 2 + 0.6 * top_hz);
}

// From radians a sample to hertz.
Response video_response(const Tuning& tuning, double rate_hz) {
  const VideoBand band = baseband_of(tuning, rate_hz);
  return {-band.stop_hz, band.stop_hz, [=](double hz) {
            const auto emphasis = tuning.emphasised ? video_emphasis(tuning.lines, hz) /
                                                          video_emphasis(tuning.lines, 0)
                                                    : 1.0;
            // A step of phase is the frequency's mean over a sample, which droops.
            return rate_hz / (2 * std::numbers::pi) / sinc(hz / rate_hz) / emphasis *
                   raised_cosine(std::abs(hz), band.stop_hz, band.flat_hz);
          }};
}

// As narrow as lets the signal's own swing through. Found by trial on bars and photographs.
double smoothing_half_band(const Tuning& tuning, double rate_hz) {
  const double hz = std::max((tuning.emphasised ? 0.5 : 0.7) * tuning.deviation_hz(), 3e6);
  return std::min(hz / rate_hz, 0.5);
}

class FmDemodulator : public Demodulator {
 public:
  FmDemodulator(const Tuning& found, const Hints& hints, double rate_hz, SoundTracks& tracks,
                std::int64_t start_ns, int threads)
      : Demodulator(found, rate_hz, rate_hz / 2, tracks, start_ns, threads),
        always_filters_(hints.bandwidth_hz != 0),
        discriminator_(smoothing_half_band(found, rate_hz)),
        early_turns_(discriminator_.delay()),
        baseband_(grid()),
        video_(grid(), kLeastVideoRateHz, 0, video_response(found, rate_hz)) {
    const double half_hz = channel_half_width_hz(found, hints, rate_hz);
    if (half_hz < 0.48 * rate_hz) channel_.emplace(grid(), rate_hz, 0, Response{-half_hz, half_hz});
  }

  double carrier_hz() const override { return tuned_hz() + error_hz(); }
  double amplitude() const override { return std::sqrt(power_); }

 private:
  double error_hz() const { return levels().level() - tuning().sync; }

  // The mean would not do: the carrier can dwell on 0 Hz.
  std::optional<Complex> measure_dc(const IqMoments& moments) const override {
    return centre_of_circle(moments);
  }

  // The filter costs a strong signal its outer sidebands, so it is used only against noise or a
  // neighbour. It has no delay, and can be switched at any block.
  ConstIqView filtered(const Controls& controls) {
    ConstIqView signal = input().middle();
    IqMoments moments = moments_of(signal);
    variance_ += kVarianceGain * (moments.envelope_variance() - variance_);
    filters_ = variance_ > (filters_ ? kUnfilterBelow : kFilterAbove);
    if (channel_ && (always_filters_ || (filters_ && controls.threshold_extension))) {
      signal = channel_->read(input().spectrum());
      moments = moments_of(signal);
    }
    channel_variance_ += kVarianceGain * (moments.envelope_variance() - channel_variance_);
    power_ = moments.p;
    return signal;
  }

  void read_block(const Controls& controls, std::vector<float>& video) override {
    const ConstIqView signal = filtered(controls);
    const bool suppress = controls.threshold_extension && channel_variance_ > kSuppressAbove;
    const std::span<const float> turns = discriminator_.push(signal, suppress);

    baseband_.push(turns.subspan(std::exchange(early_turns_, 0)), [&] {
      sound_stage().queue(baseband_.spectrum(), controls.sound, {});
      const auto block = video_.read(baseband_.spectrum()).i;
      levels().normalise(block);
      video.insert(video.end(), block.begin(), block.end());
      if (is_locked()) retune_by(kDriftGain * error_hz());
    });
  }

  bool always_filters_;
  std::optional<BandReader> channel_;
  bool filters_ = false;
  double variance_ = 0, channel_variance_ = 0, power_ = 0;
  ClickSuppressor discriminator_;
  int early_turns_;  // To be dropped, which undoes the discriminator's delay.
  BlockInput baseband_;
  BandReader video_;
};

}  // namespace

std::unique_ptr<Demodulator> make_fm_demodulator(const Tuning& tuning, const Hints& hints,
                                                 double rate_hz, SoundTracks& tracks,
                                                 std::int64_t start_ns, int threads) {
  return std::make_unique<FmDemodulator>(tuning, hints, rate_hz, tracks, start_ns, threads);
}

}  // namespace atv::rf
