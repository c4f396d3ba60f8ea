// SPDX-License-Identifier: LGPL-2.1-or-later
// The FM sound that a disc or a tape has beside its picture.
#pragma once

#include "core/sound/sound_track.h"

namespace atv::media {

class DeckSound {
 public:
  virtual ~DeckSound() = default;

  // Lets out all that is waiting.
  virtual void finish() = 0;
  // Fills `out`. Times count from sample 0 of the capture.
  virtual void read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                    Channel channel) = 0;
};

}  // namespace atv::media
