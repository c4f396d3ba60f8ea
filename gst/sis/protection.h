// SPDX-License-Identifier: LGPL-2.1-or-later
// J.66 clause 7: holds for short faults, and a mute for long or frequent ones.
#pragma once

#include "core/sound/emphasis.h"

namespace atv::sis {

// De-emphasises and protects one channel. It holds after the de-emphasis, which would turn held
// treble into a thump.
class Protection {
 public:
  explicit Protection(double rate_hz);

  float next(float sample, bool trusted, bool emphasised) noexcept;

  // Unless muted, it passes the first trusted sample at full level, as at the start of a stream.
  void reset(bool muted) noexcept;

  bool is_muted() const { return muted_; }
  bool is_silent() const { return muted_ && gain_ == 0; }
  // Whether the last sample was a hold while the sound was on.
  bool is_holding() const { return !muted_ && started_ && bad_run_ > 0; }

 private:
  void judge(bool trusted) noexcept;

  Emphasis de_emphasis_;
  bool started_ = false;
  bool muted_ = false;
  int bad_run_ = 0;
  int calm_run_ = 0;
  float bad_share_ = 0;
  float held_ = 0;
  float gain_ = 1;
};

}  // namespace atv::sis
