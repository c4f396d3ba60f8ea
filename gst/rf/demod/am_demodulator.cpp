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
// The share of the loop's frequency that moves to the tuner in the next batch.
constexpr float kRetuneGain = 0.8F;
constexpr float kLetGoGain = 0.2F;  // For each block.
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

  // Its frequency, in radians a sample.
  float turn() const { return turn_; }
  void give_up(float turn) { turn_ -= turn; }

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
  AmDemodulator(const Tuning& found, const Hints& hints, const Connections& connections)
      : Demodulator(found, room_above_hz(found, connections.rate_hz), connections),
        hints_(hints),
        lanes_(pool().size(), Lane{Fft(grid().size), vision_reader(), carrier_reader()}),
        loop_(carrier_grid().rate_hz) {}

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
  // What one thread needs. Neither band is off centre, so any thread may read any block.
  struct Lane {
    Fft fft;
    BandReader vision, carrier;
    std::vector<float> cells;
  };

  struct Block {
    IqBuffer spectrum, carrier;
    std::vector<Complex> knots;
    KeyedLevels::Pulse pulse;
    double coherence = 0;
  };

  const BlockGrid& carrier_grid() const { return lanes_.front().carrier.grid(); }

  BandReader carrier_reader() const {
    return {grid(),
            grid().at_least(kLeastVideoRateHz).rate_hz / kKnotSamples,
            0,
            {-kCarrierBandHz, kCarrierBandHz}};
  }

  BandReader vision_reader() const {
    return {grid(), kLeastVideoRateHz, 0, vision_response(tuning(), hints_, grid(), has_nicam_)};
  }

  std::optional<Complex> measure_dc(const IqMoments& moments) const override {
    if (std::abs(tuned_hz()) < kDcGuardHz) return {};
    return Complex(moments.mean());
  }

  void follow_carrier(Block& block) {
    block.knots.front() = last_knot_;
    for (std::size_t n = 0; n < block.carrier.size(); ++n)
      block.knots[n + 1] = last_knot_ = loop_.next(block.carrier.view()[n]);
    block.coherence = loop_.coherence();
    // On noise the loop is let go, and the tuning stays where the carrier was last.
    loop_.give_up(turn_each_block_ + (is_locked() ? 0 : kLetGoGain * loop_.turn()));
  }

  void read_batch(const Batch& batch) override {
    blocks_.resize(batch.blocks, {IqBuffer(), IqBuffer(carrier_grid().hop()),
                                  std::vector<Complex>(carrier_grid().hop() + 1)});
    for (Block& block : blocks_) block.spectrum.resize(grid().size);
    pool().parallel_for(batch.blocks, [&](int n, int thread) {
      Block& block = blocks_[n];
      lanes_[thread].fft.forward(tuned_block(n, thread), block.spectrum.view());
      block.carrier.resize(0);
      block.carrier.append(lanes_[thread].carrier.read(block.spectrum.view()));
    });
    for (Block& block : blocks_) follow_carrier(block);

    pool().parallel_for(batch.blocks, [&](int n, int thread) {
      Block& block = blocks_[n];
      const ConstIqView vision = lanes_[thread].vision.read(block.spectrum.view());
      if (batch.controls.detector == Detector::kSynchronous) {
        detect_in_phase(vision, block.knots, batch.video_of(n));
      } else {
        detect_envelope(vision, batch.video_of(n));
      }
      block.pulse = levels().find_pulse(batch.video_of(n), lanes_[thread].cells);
    });

    for (int n = 0; n < batch.blocks; ++n) {
      Block& block = blocks_[n];
      coherence_ += kCoherenceGain * (block.coherence - coherence_);
      sound_stage().queue(block.spectrum, batch.controls.sound,
                          {amplitude(), is_locked() ? block.knots : std::span<const Complex>()});
      levels().normalise(batch.video_of(n), block.pulse);
    }
    turn_each_block_ =
        is_locked() ? kRetuneGain * loop_.turn() / static_cast<float>(batch.blocks) : 0;
    retune_each_block_by(turn_each_block_ * carrier_grid().rate_hz / (2 * pi));
  }

  void follow_sound() override {
    if (has_nicam_ || !sound().has_nicam()) return;
    has_nicam_ = true;
    const BandReader narrower = vision_reader();
    for (Lane& lane : lanes_) lane.vision = narrower;
  }

  Hints hints_;
  bool has_nicam_ = false;
  std::vector<Lane> lanes_;
  CarrierLoop loop_;
  double coherence_ = 1;
  Complex last_knot_;
  float turn_each_block_ = 0;
  std::vector<Block> blocks_;
};

}  // namespace

std::unique_ptr<Demodulator> make_am_demodulator(const Tuning& tuning, const Hints& hints,
                                                 const Connections& connections) {
  return std::make_unique<AmDemodulator>(tuning, hints, connections);
}

}  // namespace atv::rf
