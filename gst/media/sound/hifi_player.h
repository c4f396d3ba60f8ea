// SPDX-License-Identifier: LGPL-2.1-or-later
// The RF of a deck's hi-fi heads to sound, with nothing known of the format.
#pragma once

#include <optional>

#include "media/frontend/demodulator.h"
#include "media/sound/carrier_pair.h"

namespace atv::media {

// Throws InvalidArgument, with words for the user, unless the rate is from 4 to 64 MS/s.
void check_hifi_rate(double rate_hz);

struct HifiReport {
  const TapeSoundFormat* format = nullptr;  // The last that was heard.
  std::array<bool, 2> is_heard{};
  std::array<double, 2> carriers_hz{};
  std::int64_t gaps_mended = 0;
  std::vector<double> last_gaps_s;  // When the latest few dozen began.
  double seconds = 0, seconds_heard = 0;
};

// The output does not depend on how the bytes are split. Times count from the first sample.
class HifiPlayer {
 public:
  static constexpr double kPieceSeconds = 0.025;
  static constexpr double kLagSeconds = kPieceSeconds + CarrierPair::kLagSeconds + 0.001;

  // Without a kind, it looks for each.
  HifiPlayer(const SampleFormat& format, double rate_hz, std::optional<HifiKind> kind);

  void push(std::span<const std::byte> bytes);
  // Nothing may be pushed afterwards.
  void finish();

  CarrierPair& sound() { return sound_; }
  const CarrierPair& sound() const { return sound_; }
  const HifiReport& report() const { return report_; }

 private:
  // What a piece shows near one frequency.
  struct Probe {
    double steady_share = 0, unevenness = 0, amplitude = 0, hz = 0;
  };

  struct Tuner {
    RealBand band;
    double centre_hz;
    IqBuffer samples;
  };

  Tuner tuner_at(double centre_hz) const;
  void filter(std::span<Tuner> tuners, int blocks);
  Probe probe(const Tuner& tuner, double least_amplitude) const;
  void search(int blocks, double least_amplitude);
  double settled_hz(double nominal_hz, Probe found, int blocks, double least_amplitude);
  void tune(int side, double centre_hz);
  void follow_carriers();
  double least_amplitude();
  void play(int blocks);
  std::size_t bytes_for(int blocks) const;

  SampleFormat format_;
  BlockGrid pairs_;
  int blocks_in_piece_;
  std::span<const TapeSoundFormat> formats_;
  const TapeSoundFormat* tuned_format_;
  std::vector<Tuner> searchers_;  // Two for each format.
  std::array<Tuner, 2> tuners_;
  std::array<double, 2> mean_errors_hz_{};
  CarrierPair sound_;
  HifiReport report_;
  std::int64_t pieces_ = 0;

  std::vector<std::byte> held_;  // From a margin before the next block.
  Fft fft_;
  BlockOutput output_;
  std::vector<float> real_;
  IqBuffer paired_, spectrum_, mirror_;
};

}  // namespace atv::media
