// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's two analogue sound channels.
#pragma once

#include <deque>

#include "core/dsp/resampler.h"
#include "core/fm/discriminator.h"
#include "core/sound/sound_track.h"
#include "media/formats/formats.h"

namespace atv::media {

// Undoes CX-14: 2 to 1 about 40 kHz of deviation, and a fixed gain from 14 dB below that.
class CxExpander {
 public:
  explicit CxExpander(double rate_hz);

  // For the next sample. Both channels share it.
  float gain_for(const Stereo& sample) noexcept;

 private:
  float per_sample(double seconds) const;

  double rate_hz_;
  float bass_, fast_attack_, fast_release_, slow_attack_, slow_release_, settling_;
  Stereo low_{};
  float fast_ = 0, slow_ = 0;
};

class DiscSound {
 public:
  // Each carrier's band comes at `rate_hz`, moved down by its shift. Times count from sample 0 of
  // the capture.
  DiscSound(const RfFormat& rf_format, double rate_hz, const std::array<double, 2>& shifts_hz,
            double start_s);

  void append(ConstIqView left, ConstIqView right);
  // Only the picture shows the disc's wow and says whether CX is on, so sound waits here for its
  // frame. A line without a sync starts at no number.
  void follow_frame(std::span<const double> line_starts_s, double end_s, bool cx);
  // Lets out all that is waiting.
  void finish();

  std::array<bool, 2> channels_present() const {
    return {carriers_[0].present, carriers_[1].present};
  }
  void read(std::span<float> out, double first_ns, double step_ns, double rate_hz, Channel channel);

 private:
  struct Carrier {
    Discriminator discriminator;
    float centre = 0;  // Radians a sample.
    float hum = 0;     // What the disc's speed adds to the sound, for a change of 1.
    bool present = false, has_started = false;
    float gain = 0, held = 0, deemphasised = 0, bass = 0;
    std::vector<float> wide, waiting;
  };

  // How far the disc is above its nominal speed.
  struct Speed {
    double at_s, excess;
  };

  void demodulate(Carrier& carrier, ConstIqView band);

  double time_s(std::int64_t sample) const;
  double excess_speed_at(double at_s) const;
  void weigh_wow(std::int64_t count);
  void release_until(double end_s);

  double line_s_, rate_hz_, start_s_;
  Resampler decimator_, interpolator_;
  std::array<Carrier, 2> carriers_;
  std::vector<std::uint8_t> weak_;
  CxExpander expander_;
  bool cx_ = false;
  std::int64_t released_ = 0;  // `waiting` starts a margin before this sample.

  std::vector<double> line_starts_s_;  // Those not yet turned into speeds.
  std::deque<Speed> speeds_;
  std::optional<double> usual_excess_;
  double hum_products_ = 0, hum_squares_ = 0;
  double wow_share_ = 0;  // How much of the picture's wow the sound has.
  double lead_s_ = 0;
  std::vector<Stereo> ready_;
  SoundTrack track_;
};

}  // namespace atv::media
