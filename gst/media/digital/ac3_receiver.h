// SPDX-License-Identifier: LGPL-2.1-or-later
// Demodulates a disc's AC-3 carrier: differential QPSK at 288 kbaud.
#pragma once

#include <deque>

#include "core/dsp/iq_kernels.h"
#include "core/dsp/resampler.h"
#include "media/digital/ac3_decoder.h"

namespace atv::media {

class Ac3Receiver {
 public:
  // The band comes at `rate_hz`, moved down by `shift_hz`. Its first sample is at `start_s`.
  Ac3Receiver(double rate_hz, double shift_hz, double start_s);

  // In order, and before the samples that they touch.
  void mark_dropout(double first_s, double end_s) { dropouts_.emplace_back(first_s, end_s); }
  // `speed` is the disc's, as the picture shows it.
  void push(ConstIqView band, double speed, Ac3Decoder& decoder);

 private:
  static constexpr int kGroupSymbols = 32;
  using Group = std::array<std::uint8_t, kGroupSymbols>;

  // The state of the two loops.
  struct Tracking {
    double position = 0;      // Of the next symbol, in samples.
    double step_error = 0;    // Of the symbols' spacing, as a share.
    double turn_radians = 0;  // From one symbol to the next, that the mixer leaves.
    Complex last_symbol, reference;
    // ld-decode takes a lag of 90 degrees for 1. No standard was at hand, so a lead will do too.
    bool one_leads = false;
  };

  double step(const Tracking& tracking, double speed) const;
  bool has_group(ConstIqView samples, double speed, const Tracking& tracking) const;
  Group demodulate(ConstIqView samples, double speed, Tracking& tracking) const;
  std::optional<Tracking> search(ConstIqView band, double speed);
  void mark(Group& group, double start_s, double end_s);

  double rate_hz_, shift_hz_;
  Resampler matched_filter_;
  Mixer mixer_;
  IqBuffer samples_;
  double samples_start_s_;
  std::optional<Tracking> tracking_;
  std::deque<std::pair<double, double>> dropouts_;
};

}  // namespace atv::media
