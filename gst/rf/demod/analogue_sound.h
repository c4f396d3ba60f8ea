// SPDX-License-Identifier: LGPL-2.1-or-later
// One FM or AM sound carrier, and the pilot that says what A2's second carrier holds.
#pragma once

#include <optional>
#include <vector>

#include "core/dsp/filter_bank.h"
#include "core/dsp/stream_resampler.h"
#include "core/fm/discriminator.h"
#include "rf/systems.h"

namespace atv::rf {

// A broadcast's vision carrier over one block. An FM link has none.
struct VisionCarrier {
  double amplitude = 0;
  // Unit phasors, evenly spaced from the block's start to its end. Empty while it is lost.
  std::span<const Complex> phases;
};

class AnalogueSound {
 public:
  AnalogueSound(const SoundCarrier& carrier, const BlockGrid& grid, double half_width_hz);

  double wide_rate_hz() const { return band_.grid().rate_hz; }
  double rate_hz() const { return wide_rate_hz() / kDecimation; }

  // The block's audio, de-emphasised.
  std::span<const float> read(ConstIqView spectrum, const VisionCarrier& vision);
  // The last block as it was detected, at wide_rate_hz(), with full scale at 1.
  std::span<const float> wideband() const { return wideband_; }
  bool is_heard() const { return heard_; }

 private:
  static constexpr int kDecimation = 8;

  void squelch(ConstIqView carrier, double least_amplitude);
  void detect(ConstIqView carrier);
  void high_pass(std::span<float> audio);

  SoundCarrier carrier_;
  BandReader band_;
  Discriminator discriminator_;
  StreamResampler decimator_;
  std::vector<float> wideband_, deemphasised_;
  double noise_ = 0.5;
  bool heard_ = false;
  std::int64_t heard_samples_ = 0;
  double mean_envelope_ = 0;
  float last_input_ = 0, last_output_ = 0;
  double low_ = 0, band_pass_ = 0;
};

class PilotDecoder {
 public:
  enum class Mode { kMono, kStereo, kDual };

  PilotDecoder(const SecondCarrier& carrier, double deviation_hz, double rate_hz);

  void read(std::span<const float> wideband);
  Mode mode() const { return mode_; }

 private:
  void identify(double envelope, double seconds);

  SecondCarrier carrier_;
  double nominal_level_, rate_hz_;
  Mixer mixer_;
  IqBuffer mixed_;
  Complex rough_, pilot_;
  double seconds_ = 0;
  double level_ = 0;
  std::array<std::complex<double>, 2> tones_{};
  Mode mode_ = Mode::kMono;
};

}  // namespace atv::rf
