// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/protection.h"

#include <algorithm>

namespace atv::sis {
namespace {

// In samples, at about 32 a millisecond.
constexpr int kLongestHold = 40;
constexpr int kLongestLeadIn = 320;  // Before a stream's first sample: the decoder's own delay.
constexpr float kFadeOutStep = 1.0F / 128;
constexpr float kFadeInStep = 1.0F / 320;
constexpr int kCalmBeforeReturn = 640;

// The share of held samples, over about 32 ms.
constexpr float kShareGain = 1.0F / 1024;
constexpr float kMutingShare = 0.06F;
constexpr float kCalmShare = 0.02F;

}  // namespace

Protection::Protection(double rate_hz) : de_emphasis_(rate_hz, Emphasis::Direction::kDe) {}

void Protection::reset(bool muted) noexcept {
  de_emphasis_.reset();
  started_ = muted_ = muted;
  bad_run_ = calm_run_ = 0;
  bad_share_ = held_ = 0;
  gain_ = muted ? 0 : 1;
}

void Protection::judge(bool trusted) noexcept {
  bad_run_ = trusted ? 0 : std::min(bad_run_, kLongestLeadIn) + 1;
  started_ = started_ || trusted || bad_run_ > kLongestLeadIn;
  if (!started_) return;

  // The ceiling makes the wait after a long fault the same as after a short one.
  bad_share_ += kShareGain * ((trusted ? 0.0F : 1.0F) - bad_share_);
  bad_share_ = std::clamp(bad_share_, 1e-6F, 1.5F * kMutingShare);
  if (bad_run_ > kLongestHold || bad_share_ > kMutingShare) {
    muted_ = true;
    calm_run_ = 0;
  } else if (muted_) {
    calm_run_ = bad_share_ < kCalmShare ? calm_run_ + 1 : 0;
    muted_ = calm_run_ < kCalmBeforeReturn;
  }
}

float Protection::next(float sample, bool trusted, bool emphasised) noexcept {
  judge(trusted);
  // A mute fades the last sample from before it, so nothing doubtful is heard on the way down.
  if (trusted) {
    const float plain = emphasised ? de_emphasis_.next(sample) : sample;
    if (!muted_) held_ = plain;
  }
  gain_ = muted_ ? std::max(gain_ - kFadeOutStep, 0.0F) : std::min(gain_ + kFadeInStep, 1.0F);
  return gain_ * held_;
}

}  // namespace atv::sis
