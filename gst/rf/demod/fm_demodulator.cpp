// SPDX-License-Identifier: LGPL-2.1-or-later
// The video of an FM link: a channel filter, a discriminator and de-emphasis.
#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/fm/discriminator.h"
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
  FmDemodulator(const Tuning& found, const Hints& hints, const Connections& connections)
      : Demodulator(found, connections.rate_hz / 2, connections),
        always_filters_(hints.bandwidth_hz != 0) {
    const double rate_hz = grid().rate_hz;
    const IqBuffer block(grid().size);
    lanes_.resize(
        pool().size(),
        {Fft(grid().size), BlockOutput(grid()),
         ClickSuppressor(smoothing_half_band(found, rate_hz)),
         BandReader(grid(), kLeastVideoRateHz, 0, video_response(found, rate_hz)), block});
    const double half_hz = channel_half_width_hz(found, hints, rate_hz);
    if (half_hz < 0.48 * rate_hz) channel_.emplace(grid(), grid(), Response{-half_hz, half_hz}, 0);
  }

  double carrier_hz() const override { return tuned_hz() + error_hz(); }
  double amplitude() const override { return std::sqrt(power_); }

 private:
  // What one thread needs.
  struct Lane {
    Fft fft;
    BlockOutput filtered;
    ClickSuppressor suppressor;
    BandReader video;
    IqBuffer turns;  // Its Q stays 0.
    std::vector<float> cells;
  };

  struct Block {
    IqBuffer spectrum;
    IqMoments wide{}, in_channel{};
    KeyedLevels::Pulse pulse;
  };

  double error_hz() const { return levels().level() - tuning().sync; }

  // The mean would not do: the carrier can dwell on 0 Hz.
  std::optional<Complex> measure_dc(const IqMoments& moments) const override {
    return centre_of_circle(moments);
  }

  // A block judges by the batches before and by itself, so that it need not wait for its
  // neighbours.
  static double followed(double variance, const IqMoments& moments) {
    return std::lerp(variance, moments.envelope_variance(), kVarianceGain);
  }
  bool needs_filter(double variance) const {
    return variance > (filters_ ? kUnfilterBelow : kFilterAbove);
  }

  // The filter costs a strong signal its outer sidebands, so it is used only against noise or a
  // neighbour. It has no delay, and can be switched at any block.
  ConstIqView filtered(ConstIqView signal, const Controls& controls, Block& block,
                       Lane& lane) const {
    block.wide = block.in_channel = moments_of(middle_of(signal));
    const bool is_wanted =
        controls.threshold_extension && needs_filter(followed(variance_, block.wide));
    if (!channel_ || !(always_filters_ || is_wanted)) return signal;
    lane.fft.forward(signal, block.spectrum.view());
    channel_->add(block.spectrum.view(), lane.filtered.begin());
    block.in_channel = moments_of(lane.filtered.finish());
    return lane.filtered.whole();
  }

  void read_batch(const Batch& batch) override {
    blocks_.resize(batch.blocks);
    for (Block& block : blocks_) block.spectrum.resize(grid().size);
    pool().parallel_for(batch.blocks, [&](int n, int thread) {
      Block& block = blocks_[n];
      Lane& lane = lanes_[thread];
      const ConstIqView signal = filtered(tuned_block(n, thread), batch.controls, block, lane);
      if (batch.controls.threshold_extension &&
          followed(channel_variance_, block.in_channel) > kSuppressAbove) {
        lane.suppressor.read(signal, lane.turns.view().i);
      } else {
        read_turns(signal, lane.turns.view().i);
      }
      lane.fft.forward(lane.turns.view(), block.spectrum.view());
      std::ranges::copy(lane.video.read(block.spectrum.view()).i, batch.video_of(n).begin());
      block.pulse = levels().find_pulse(batch.video_of(n), lane.cells);
    });

    for (int n = 0; n < batch.blocks; ++n) {
      Block& block = blocks_[n];
      variance_ = followed(variance_, block.wide);
      filters_ = needs_filter(variance_);
      channel_variance_ = followed(channel_variance_, block.in_channel);
      power_ = block.in_channel.p;
      sound_stage().queue(block.spectrum, batch.controls.sound, {});
      levels().normalise(batch.video_of(n), block.pulse);
    }
    retune_each_block_by(is_locked() ? kDriftGain * error_hz() : 0);
  }

  bool always_filters_;
  std::optional<BandFilter> channel_;
  bool filters_ = false;
  double variance_ = 0, channel_variance_ = 0, power_ = 0;
  std::vector<Lane> lanes_;
  std::vector<Block> blocks_;
};

}  // namespace

std::unique_ptr<Demodulator> make_fm_demodulator(const Tuning& tuning, const Hints& hints,
                                                 const Connections& connections) {
  return std::make_unique<FmDemodulator>(tuning, hints, connections);
}

}  // namespace atv::rf
