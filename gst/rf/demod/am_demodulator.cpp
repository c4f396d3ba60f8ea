// SPDX-License-Identifier: LGPL-2.1-or-later
// The vision of a broadcast: a Nyquist slope, and a detector that is locked to the carrier.
#include <cmath>
#include <numbers>

#include "rf/demod/demodulator.h"

namespace atv::rf {
namespace {

using std::numbers::pi;

// Half the slope's width. Every system's vestige is flat this far.
constexpr double kSlopeHz = 0.7e6;
// Where the carrier is taken: both sidebands are alike here, so the picture does not turn it.
constexpr double kCarrierBandHz = 45e3;
constexpr double kLoopHz = 3000;
// The share of the loop's frequency that moves to the tuner in each block.
constexpr double kRetuneGain = 0.2;
// A carrier under a white picture gives 0.5, and noise 0.1.
constexpr double kLeastCoherence = 0.25;
constexpr double kCoherenceGain = 0.01;  // For each block.
// The fade at a capture's edge, which keeps a narrow one from ringing.
constexpr double kEdgeHz = 0.25e6;

// A second-order loop on the carrier as a phasor. Weak samples count for little, so it holds
// through white, where the carrier all but vanishes, and it cannot hang up after a jump in phase.
class CarrierLoop {
 public:
  explicit CarrierLoop(double rate_hz) : gain_(static_cast<float>(2 * pi * kLoopHz / rate_hz)) {}

  // The carrier's phase at this sample, as a unit phasor.
  Complex next(Complex sample) {
    carrier_ *= Complex(1 - turn_ * turn_ / 2, turn_);
    // The constants keep silence from decaying into subnormal numbers.
    power_ += gain_ * (std::norm(sample) - power_) + 1e-24F;
    const float error = (sample * std::conj(carrier_)).imag() / power_;
    turn_ = std::clamp(turn_ + gain_ * gain_ / 4 * error, -kMostTurn, kMostTurn);
    carrier_ += gain_ * (sample - carrier_) + 1e-13F;
    return carrier_ / std::sqrt(std::norm(carrier_) + 1e-30F);
  }

  // The share of the power in its band that the loop is following.
  float coherence() const { return std::norm(carrier_) / power_; }

  // Gives up a share of its frequency, in radians a sample.
  float hand_over(float share) {
    const float given = share * turn_;
    turn_ -= given;
    return given;
  }

 private:
  static constexpr float kMostTurn = 0.3F;

  float gain_;
  Complex carrier_;
  float power_ = 0;
  float turn_ = 0;
};

// How far the capture goes above the carrier, once it is the right way round.
double room_above_hz(const Tuning& tuning, double rate_hz) {
  return rate_hz / 2 - (tuning.mirrored ? -tuning.carrier_hz : tuning.carrier_hz);
}

Response vision_response(const Tuning& tuning, const Hints& hints, const BlockGrid& grid,
                         bool has_nicam) {
  const double above_hz = room_above_hz(tuning, grid.rate_hz) - grid.spread_hz();
  const double below_hz = grid.rate_hz - above_hz - 2 * grid.spread_hz();
  // A narrow capture's own filter droops towards its edges, and would upset the slope's symmetry.
  const double slope_hz = std::clamp(0.8 * std::min(above_hz, below_hz), 0.05e6, kSlopeHz);
  VideoBand band = video_band(tuning.system, tuning.system.sound.offset_hz, has_nicam);
  if (above_hz < band.stop_hz) {
    band.stop_hz = std::max(above_hz, 2 * slope_hz);
    band.flat_hz = std::clamp(band.stop_hz - kEdgeHz, slope_hz, band.flat_hz);
  }

  BroadcastSystem system = tuning.system;
  if (!hints.precorrection) system.precorrection = {};
  return {-slope_hz, band.stop_hz, [=](double hz) {
            return 2 * raised_cosine(hz, -slope_hz, slope_hz) *
                   raised_cosine(hz, band.stop_hz, band.flat_hz) *
                   std::conj(precorrection(system, hz));
          }};
}

class AmDemodulator : public Demodulator {
 public:
  AmDemodulator(const Tuning& found, const Hints& hints, double rate_hz, SoundTracks& tracks,
                std::int64_t start_ns)
      : Demodulator(found, rate_hz, room_above_hz(found, rate_hz), tracks, start_ns),
        hints_(hints),
        vision_(vision_reader()),
        carrier_(grid(), vision_.grid().rate_hz / kKnotSamples, 0,
                 {-kCarrierBandHz, kCarrierBandHz}),
        loop_(carrier_.grid().rate_hz),
        knots_(carrier_.grid().hop() + 1) {}

  double carrier_hz() const override { return tuning().mirrored ? -tuned_hz() : tuned_hz(); }

  // After a jump in tuning the loop may hold a sideband, which also gives pulses at the line rate.
  bool is_locked() const override {
    return Demodulator::is_locked() && coherence_ > kLeastCoherence;
  }

  double amplitude() const override {
    const BroadcastSystem& system = tuning().system;
    const double blanking = std::lerp(system.sync, system.white, tuning().sync_share());
    return levels().level() / (system.is_positive() ? blanking : 1);
  }

 private:
  BandReader vision_reader() const {
    return {grid(), kLeastVideoRateHz, 0, vision_response(tuning(), hints_, grid(), has_nicam_)};
  }

  std::optional<Complex> measure_dc(const IqMoments& moments) const override {
    if (std::abs(tuned_hz()) < kDcGuardHz) return {};
    return Complex(moments.mean());
  }

  void follow_carrier(ConstIqView spectrum) {
    const ConstIqView carrier = carrier_.read(spectrum);
    knots_.front() = knots_.back();
    for (std::size_t n = 0; n < carrier.size(); ++n) knots_[n + 1] = loop_.next(carrier[n]);
    coherence_ += kCoherenceGain * (loop_.coherence() - coherence_);

    // On noise the loop is let go, and the tuning stays where the carrier was last.
    const double hz = loop_.hand_over(kRetuneGain) * carrier_.grid().rate_hz / (2 * pi);
    if (is_locked()) retune_by(hz);
  }

  void read_block(const Controls& controls, std::vector<float>& video) override {
    const ConstIqView spectrum = input().spectrum();
    follow_carrier(spectrum);
    sound().read(spectrum, controls.sound,
                 {amplitude(), is_locked() ? knots_ : std::span<const Complex>()});
    if (!has_nicam_ && sound().has_nicam()) {
      has_nicam_ = true;
      vision_ = vision_reader();
    }

    const ConstIqView vision = vision_.read(spectrum);
    video.resize(video.size() + vision.size());
    const auto block = std::span(video).last(vision.size());
    if (controls.detector == Detector::kSynchronous) {
      detect_in_phase(vision, knots_, block);
    } else {
      detect_envelope(vision, block);
    }
    levels().normalise(block);
  }

  Hints hints_;
  bool has_nicam_ = false;
  BandReader vision_, carrier_;
  CarrierLoop loop_;
  double coherence_ = 1;
  std::vector<Complex> knots_;
};

}  // namespace

std::unique_ptr<Demodulator> make_am_demodulator(const Tuning& tuning, const Hints& hints,
                                                 double rate_hz, SoundTracks& tracks,
                                                 std::int64_t start_ns) {
  return std::make_unique<AmDemodulator>(tuning, hints, rate_hz, tracks, start_ns);
}

}  // namespace atv::rf
