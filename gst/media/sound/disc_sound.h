// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's two analogue sound channels.
#pragma once

#include <deque>

#include "core/dsp/resampler.h"
#include "core/fm/fm_receiver.h"
#include "media/formats/formats.h"
#include "media/sound/deck_sound.h"

namespace atv::media {

class DiscSound : public DeckSound {
 public:
  // Each carrier's band comes at `rate_hz`, moved down by its shift. Times count from sample 0 of
  // the capture.
  DiscSound(const RfFormat& rf_format, double rate_hz, const std::array<double, 2>& shifts_hz,
            double start_s);

  void append(ConstIqView left, ConstIqView right);
  // Only the picture shows the disc's wow and says whether CX is on, so sound waits here for its
  // frame. A line without a sync starts at no number.
  void follow_frame(std::span<const double> line_starts_s, double end_s, bool cx);
  void finish() override;

  std::array<bool, 2> channels_present() const {
    return {carriers_[0].receiver.is_heard(), carriers_[1].receiver.is_heard()};
  }
  void read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
            Channel channel) override;

 private:
  struct Carrier {
    FmReceiver receiver;
    float hum;  // What the disc's speed adds to the sound, for a change of 1.
    std::vector<float> waiting, presence;
    float bass = 0;
  };

  // How far the disc is above its nominal speed.
  struct Speed {
    double at_s, excess;
  };

  static Carrier carrier_at(double hz, double shift_hz, double rate_hz);
  static void keep(Carrier& carrier, const FmReceiver::Output& output);

  double time_s(std::int64_t sample) const;
  double excess_speed_at(double at_s) const;
  void weigh_wow(std::int64_t count);
  void release_until(double end_s);

  double line_s_;
  std::array<Carrier, 2> carriers_;
  double rate_hz_, start_s_;
  Resampler interpolator_;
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
