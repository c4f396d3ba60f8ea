// SPDX-License-Identifier: LGPL-2.1-or-later
// NICAM from its carrier: matched filter, symbol clock, frame alignment and concealment.
#pragma once

#include <vector>

#include "core/dsp/filter_bank.h"
#include "core/dsp/resampler.h"
#include "core/sound/emphasis.h"
#include "core/sound/nicam.h"
#include "rf/systems.h"

namespace atv::rf {

struct NicamFrame {
  double start_s;  // From the first block to its first symbol.
  std::array<Stereo, kNicamFrameSamples> sound;
};

class NicamReceiver {
 public:
  NicamReceiver(const NicamCarrier& carrier, const BlockGrid& grid);

  // The frames that end in this block, de-emphasised, for as long as they are aligned.
  std::span<NicamFrame> read(ConstIqView spectrum);

  bool is_aligned() const { return aligned_; }
  // Aligned, in stereo, and with few enough errors to be better than the analogue sound.
  bool is_good() const { return aligned_ && good_; }
  std::int64_t parity_errors() const { return parity_errors_; }

 private:
  void follow_clock(ConstIqView samples);
  std::uint8_t decide(Complex sample);
  void take_symbol(std::uint8_t symbol, double position);
  void take_frame(double end_position);

  BandReader band_;
  double samples_per_symbol_;
  Resampler interpolator_;
  IqBuffer held_, power_, symbols_;
  std::int64_t first_held_;  // Positions count samples from the first block.
  Mixer clock_mixer_;
  std::complex<double> clock_;
  double clock_cycles_ = 0;  // Of the clock line's phase, with whole turns kept.
  std::int64_t next_symbol_ = 0;
  Complex reference_;

  std::vector<std::uint8_t> recent_;
  bool aligned_ = false, good_ = false;
  int missed_words_ = 0;
  double bad_share_ = 0;
  std::int64_t parity_errors_ = 0;
  Stereo last_trusted_{};
  std::array<Emphasis, 2> emphasis_;
  std::vector<NicamFrame> frames_;
};

}  // namespace atv::rf
