// SPDX-License-Identifier: LGPL-2.1-or-later
// FM sound that lies in the picture's own RF, as 8 mm's and NTSC Beta hi-fi's do.
#pragma once

#include <optional>

#include "core/dsp/filter_bank.h"
#include "media/sound/carrier_pair.h"
#include "media/sound/deck_sound.h"
#include "media/sound/head_joiner.h"

namespace atv::media {

class PictureRfSound : public DeckSound {
 public:
  // The broad band comes at `rate_hz`, moved down by `shift_hz`. Times count from sample 0 of the
  // capture.
  PictureRfSound(const TapeSoundFormat& format, double rate_hz, double shift_hz, double start_s);

  // `picture_amplitude` is that of the picture's carrier.
  void append(ConstIqView band, double picture_amplitude);
  void finish() override;

  std::array<bool, 2> carriers_present() const {
    return {sound_.receiver(0).is_heard(), sound_.receiver(1).is_heard()};
  }
  void read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
            Channel channel) override {
    sound_.read(out, {0, first_ns, step_ns}, rate_hz, channel);
  }

 private:
  void read_block(bool is_last);

  BlockGrid grid_;
  BlockInput input_;
  std::vector<BandReader> readers_;  // Two for each head that has its own frequencies.
  std::optional<HeadJoiner> joiner_;
  CarrierPair sound_;
  double least_amplitude_ = 0;
};

}  // namespace atv::media
