// SPDX-License-Identifier: LGPL-2.1-or-later
// One FM or AM sound carrier, and the pilot that says what A2's second carrier holds.
#pragma once

#include <optional>
#include <vector>

#include "core/dsp/filter_bank.h"
#include "core/dsp/stream_resampler.h"
#include "core/fm/fm_receiver.h"
#include "rf/systems.h"

namespace atv::rf {

// A broadcast's vision carrier over one block. An FM link has none.
struct VisionCarrier {
  double amplitude = 0;
  // Unit phasors, evenly spaced from the block's start to its end. Empty while it is lost.
  std::span<const Complex> phases;
};

// System L's sound.
class AmReceiver {
 public:
  explicit AmReceiver(double band_rate_hz);

  double rate_hz() const { return band_rate_hz_ / kDecimation; }
  // The result lasts until the next call.
  std::span<const float> push(ConstIqView carrier, double least_amplitude);
  bool is_heard() const { return heard_; }

 private:
  static constexpr int kDecimation = 8;

  void squelch(ConstIqView carrier, double least_amplitude);
  void high_pass(std::span<float> audio);

  double band_rate_hz_;
  StreamResampler decimator_;
  std::vector<float> envelope_;
  double noise_ = 0.5;
  bool heard_ = false;
  std::int64_t heard_samples_ = 0;
  double mean_envelope_ = 0;
  double low_ = 0, band_pass_ = 0;
};

class AnalogueSound {
 public:
  AnalogueSound(const SoundCarrier& carrier, const BlockGrid& grid, double half_width_hz);

  double wide_rate_hz() const { return band_.grid().rate_hz; }
  double rate_hz() const { return fm_ ? fm_->rate_hz() : am_->rate_hz(); }

  // The audio that the block brings out, de-emphasised.
  std::span<const float> read(ConstIqView spectrum, const VisionCarrier& vision);
  // What is still held.
  std::span<const float> finish() { return fm_ ? fm_->finish().sound : std::span<float>(); }
  // Of FM: the last block as it was detected, at wide_rate_hz(), with full scale at 1.
  std::span<const float> wideband() const { return fm_->wideband(); }
  bool is_heard() const { return fm_ ? fm_->is_heard() : am_->is_heard(); }

 private:
  BandReader band_;
  std::optional<FmReceiver> fm_;
  std::optional<AmReceiver> am_;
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
