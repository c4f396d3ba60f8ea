// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells a VHS tape's speed from what its frames show. The slower speeds raise one head's carrier by
// half the line rate. Of those two, only NTSC's long play records the burst at its ordinary size.
#pragma once

#include "media/frontend/deck.h"

namespace atv::media {

struct SpeedVerdict {
  TapeSpeed speed = TapeSpeed::kSp;
  bool has_sub_emphasis = true;  // If the format has any at that speed.
  bool is_in_doubt = false;
};

class SpeedJudge {
 public:
  // For each sound frame, with the verdict that it was played by. A recording's first frame
  // decides alone. After that, a change needs several frames that agree.
  SpeedVerdict weigh(const RfFormat& format, const SpeedEvidence& evidence,
                     const SpeedVerdict& played);
  // The next frame may belong to another recording.
  void start_recording();

 private:
  std::optional<SpeedVerdict> judge(const RfFormat& format, const SpeedEvidence& evidence,
                                    const SpeedVerdict& played);
  SpeedVerdict long_or_extended(const SpeedEvidence& evidence);

  // Each burst is measured against the carrier, on the deck that is playing.
  std::optional<double> doubled_burst_, plain_burst_;
  bool is_first_frame_ = true;
  int frames_against_ = 0;
};

}  // namespace atv::media
