// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/speed_judge.h"

#include <cmath>
#include <utility>

namespace atv::media {
namespace {

constexpr int kFramesToChange = 3;
// Steps between the heads, over half the line rate. Any other says nothing.
constexpr double kMostPlainStep = 0.3, kLeastInterleave = 0.6, kMostInterleave = 1.5;
// The strongest legal colour is 2.9 times an ordinary burst, and so 1.45 times a doubled one.
constexpr double kMostPeakOverDoubledBurst = 1.65;
// Half-way between an ordinary burst and a doubled one.
constexpr double kBurstMargin = 1.41;
// Against the carrier. Decks differ, so this decides only when nothing else does.
constexpr double kUsualDoubledBurst = 0.18;
// Syncs give -0.08 here, and 0.02 while extended play's sub-emphasis is left on them.
constexpr double kLeastEmphasisOvershoot = -0.03;

}  // namespace

void SpeedJudge::start_recording() {
  is_first_frame_ = true;
  frames_against_ = 0;
  plain_burst_.reset();
}

SpeedVerdict SpeedJudge::long_or_extended(const SpeedEvidence& evidence) {
  const double burst = evidence.burst_over_carrier;
  if (evidence.peak_over_burst > kMostPeakOverDoubledBurst) plain_burst_ = burst;
  if (plain_burst_ && burst < kBurstMargin * *plain_burst_) return {TapeSpeed::kLp};
  if (plain_burst_) return {TapeSpeed::kEp};
  const bool is_small = kBurstMargin * burst < doubled_burst_.value_or(kUsualDoubledBurst);
  // Colours beyond an ordinary burst's own size are too strong to be doubled again.
  const bool is_sure = doubled_burst_ || (!is_small && evidence.peak_over_burst > 0.75);
  return {is_small ? TapeSpeed::kLp : TapeSpeed::kEp, true, !is_sure};
}

std::optional<SpeedVerdict> SpeedJudge::judge(const RfFormat& format, const SpeedEvidence& evidence,
                                              const SpeedVerdict& played) {
  const double step = evidence.head_step_hz / (format.raster.line_rate_hz() / 2);
  const bool has_colour = evidence.burst_over_carrier > 0;
  if (step < kMostPlainStep) {
    if (has_colour) doubled_burst_ = evidence.burst_over_carrier;
    return SpeedVerdict{};
  }
  if (step < kLeastInterleave || step > kMostInterleave) return std::nullopt;
  if (format.raster == kPal) return SpeedVerdict{TapeSpeed::kLp};

  // Without a burst to go by, a slow speed stays as it was, and extended play is the commoner.
  SpeedVerdict verdict{played.speed == TapeSpeed::kSp ? TapeSpeed::kEp : played.speed, true, true};
  if (has_colour && format.raster == kNtsc) verdict = long_or_extended(evidence);
  if (verdict.speed != TapeSpeed::kEp || format.medium != Medium::kVhs) return verdict;
  // Some decks shift the carrier at standard play too, and that has no sub-emphasis to remove.
  verdict.has_sub_emphasis = (played.speed == TapeSpeed::kEp && played.has_sub_emphasis) ||
                             evidence.sync_overshoot > kLeastEmphasisOvershoot;
  return verdict;
}

SpeedVerdict SpeedJudge::weigh(const RfFormat& format, const SpeedEvidence& evidence,
                               const SpeedVerdict& played) {
  const auto verdict = judge(format, evidence, played);
  if (!verdict) return played;
  const bool agrees =
      verdict->speed == played.speed && verdict->has_sub_emphasis == played.has_sub_emphasis;
  frames_against_ = agrees ? 0 : frames_against_ + 1;
  if (!std::exchange(is_first_frame_, false) && !agrees && frames_against_ < kFramesToChange)
    return played;
  frames_against_ = 0;
  return *verdict;
}

}  // namespace atv::media
