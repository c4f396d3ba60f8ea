// SPDX-License-Identifier: LGPL-2.1-or-later
// One carrier of FM sound, from a disc, a tape or a broadcast, to sound.
#pragma once

#include <deque>

#include "core/dsp/stream_resampler.h"
#include "core/fm/compander.h"
#include "core/fm/damage_finder.h"
#include "core/fm/discriminator.h"
#include "core/fm/gap_mender.h"

namespace atv {

// Clicks and dropouts of up to 4 ms are mended ahead of the expander. Without a carrier it is
// silent. Output 0 lies on input 0.
class FmReceiver {
 public:
  struct Setup {
    FmSoundLaw law;
    double band_rate_hz;   // At least 300 kHz.
    double centre_hz = 0;  // Where in the band the carrier should rest.
    // The corner of the high-pass that takes out mistuning, or 0 for none.
    double bass_hz = 0;
    // A new carrier is heard for this long first, to find where it rests and how loud it is.
    double audition_s = 0;
  };

  // These last until the next call.
  struct Output {
    std::span<float> sound;
    std::span<const float> presence;  // The gain that the sound has been given: 0 to 1.
    std::span<const double> gaps_s;   // When each click or dropout that was mended began.
  };

  // The most by which the output is behind, apart from the audition.
  static constexpr double kLagSeconds = 0.007;

  explicit FmReceiver(const Setup& setup);

  // From 50 to 75 kHz.
  double rate_hz() const { return detail_rate_hz_ / kLastDecimation; }

  // A carrier that is weaker than `least_amplitude` does not count.
  Output push(ConstIqView band, double least_amplitude = 0);
  // Gives the rest, and a little silence.
  Output finish();
  // From the next sample on the band has been moved down by `by_hz`, and a new carrier should rest
  // at `centre_hz`.
  void retune(double by_hz, double centre_hz) {
    centre_hz_ = is_heard_ ? centre_hz_ - by_hz : centre_hz;
  }

  // The last push() as it was detected, at the band's rate, with the full deviation at 1.
  std::span<const float> wideband() const { return wideband_; }
  // In the latest input, which the output has yet to reach.
  bool is_heard() const { return is_heard_ || finder_.is_clear_now(); }
  // Where in the band the carrier rests. It needs the high-pass.
  double rest_hz() const { return centre_hz_ + rest_ * setup_.law.deviation_hz; }

 private:
  static constexpr int kLastDecimation = 3;

  void examine_step(std::size_t first);
  void audition(std::size_t first);
  void mend_step(std::size_t first, bool opens);
  void play_step(std::size_t first);
  void run_steps();

  Setup setup_;
  int first_decimation_;
  double detail_rate_hz_;  // Damage is found and mended at this rate, and the expander runs at it.
  double centre_hz_;
  Discriminator discriminator_;
  StreamResampler level_decimator_, power_decimator_;
  DamageFinder finder_;
  GapMender mender_;
  Fir low_pass_;
  Expander expander_;
  std::size_t audition_steps_;

  std::span<float> wideband_;
  std::vector<float> wide_power_;
  // These three start some way before the next step to be played.
  std::vector<float> level_, power_;
  std::vector<std::uint8_t> lost_;
  std::size_t measured_;       // In those, where the next step to be measured starts.
  std::deque<bool> verdicts_;  // Whether each step to be played has a carrier.
  float least_power_ = 0;
  bool is_heard_ = false, is_playing_ = false;
  std::int64_t steps_measured_ = 0, steps_played_ = 0;
  std::int64_t silent_steps_;
  double rest_ = 0;
  std::vector<float> scratch_, sound_, presence_;
  std::vector<double> gaps_s_;
};

}  // namespace atv
