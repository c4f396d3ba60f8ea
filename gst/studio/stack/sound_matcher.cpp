// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/sound_matcher.h"

#include <cmath>
#include <utility>

#include "core/dsp/inner_product.h"
#include "core/dsp/statistics.h"

namespace atv::stack {
namespace {

// Hi-fi is a capture of its own, and may lie this far from where another's does. It is 20 ms.
constexpr double kMostDelayFrames = 0.6;
constexpr double kMostRateRatio = 1.6;
constexpr double kMostPhaseSamples = 8;
constexpr int kSilentRunSamples = 8;

constexpr int kLeastBlocksCompared = 4;
constexpr double kAlikeCorrelation = 0.7, kLockedCorrelation = 0.98;
// Quieter sound may be only noise, which two captures do not share.
constexpr double kLeastLoudPower = 1e-5;
constexpr int kUnlikeFrames = 30;
constexpr int kFramesBetweenSearches = 8;
// A tone matches once in each cycle, so the nearest delay is preferred by this much.
constexpr double kFarthestDelayCost = 0.05;
constexpr double kLevelGain = 0.2;  // For each frame.

const Resampler& sound_interpolator() {
  static const Resampler kInterpolator(lowpass_kernel(0.5, 16, 8), 11);
  return kInterpolator;
}

}  // namespace

std::vector<float> joined_sound(const Around<FmPiece>& capture, int frame_samples, int reach) {
  std::vector<float> samples(frame_samples + 2 * reach);
  const auto count_of = [&](const FmPiece* piece) {
    return std::min<std::ptrdiff_t>(reach, std::ssize(piece->samples));
  };
  if (const FmPiece* before = capture.before) {
    std::copy_backward(before->samples.end() - count_of(before), before->samples.end(),
                       samples.begin() + reach);
  }
  if (capture.now != nullptr) std::ranges::copy(capture.now->samples, samples.begin() + reach);
  if (const FmPiece* after = capture.after)
    std::copy_n(after->samples.begin(), count_of(after), samples.end() - reach);
  return samples;
}

bool has_silence(std::span<const float> block) {
  return std::search_n(block.begin(), block.end(), kSilentRunSamples, 0.0F) != block.end();
}

void SamplePhase::pass(std::size_t samples, double samples_a_frame) {
  phase_ = std::clamp(phase_ + static_cast<double>(samples) - samples_a_frame, -kMostPhaseSamples,
                      kMostPhaseSamples);
}

// From the lead's sample `first`, which counts from the frame's own first one.
std::vector<float> SoundMatcher::read(double first, int count) const {
  std::vector<float> out(count);
  sound_interpolator().apply(samples_.data(), origin_ + first * step_, step_, out);
  return out;
}

std::optional<SoundMatcher::Comparison> SoundMatcher::compare(std::span<const float> lead,
                                                              const SoundWindow& window) const {
  const std::vector<float> copy = read(delay_samples_ - window.margin(), window.size());
  std::vector<double> correlations, gains, delays, powers;
  std::vector<float> slope;
  for (int n = 0; n < SoundWindow::kFrameBlocks; ++n) {
    const auto theirs = window.block_of(lead, SoundWindow::kMarginBlocks + n);
    const auto own = window.block_of(copy, SoundWindow::kMarginBlocks + n);
    if (has_silence(theirs) || has_silence(own)) continue;
    const double lead_power = inner_product(theirs, theirs.data()) + 1e-20;
    const double own_power = inner_product(own, own.data()) + 1e-20;
    const double product = inner_product(own, theirs.data());
    const double gain = std::copysign(std::sqrt(lead_power / own_power), product);
    slope.resize(own.size());
    std::transform(own.data() + 1, own.data() + 1 + own.size(), own.data() - 1, slope.begin(),
                   [](float later, float earlier) { return (later - earlier) / 2; });
    correlations.push_back(product / std::sqrt(lead_power * own_power));
    gains.push_back(gain);
    delays.push_back(
        (inner_product(slope, theirs.data()) / gain - inner_product(slope, own.data())) /
        (inner_product(slope, slope.data()) + 1e-20));
    powers.push_back(std::min(lead_power, own_power) / static_cast<double>(own.size()));
  }
  if (std::ssize(gains) < kLeastBlocksCompared) return std::nullopt;
  return Comparison{std::abs(median(correlations)), median(gains), median(delays),
                    median(powers) > kLeastLoudPower};
}

std::optional<SoundMatcher::Comparison> SoundMatcher::refine(std::span<const float> lead,
                                                             const SoundWindow& window) {
  constexpr int kMostSteps = 4;
  constexpr double kSmallestStep = 0.02;
  const double most = kMostDelayFrames * window.samples_a_frame;
  auto comparison = compare(lead, window);
  for (int step = 0;
       step < kMostSteps && comparison && comparison->correlation > kAlikeCorrelation &&
       std::abs(comparison->delay_samples) > kSmallestStep;
       ++step) {
    // The slope reads low for high notes, so a whole step would overshoot.
    delay_samples_ = std::clamp(
        delay_samples_ + std::clamp(0.7 * comparison->delay_samples, -2.0, 2.0), -most, most);
    comparison = compare(lead, window);
  }
  return comparison;
}

// Gives the whole delay at which the two are most alike, in either polarity.
double SoundMatcher::search(std::span<const float> lead, const SoundWindow& window) const {
  const int most = static_cast<int>(kMostDelayFrames * window.samples_a_frame);
  const auto frame = lead.subspan(window.margin(), window.frame_samples);
  const std::vector<float> copy = read(-most, window.frame_samples + 2 * most + 1);
  const double lead_power = inner_product(frame, frame.data());
  double power = inner_product(std::span(copy).first(frame.size()), copy.data());
  std::pair best(-HUGE_VAL, 0);
  for (int n = 0; n <= 2 * most; ++n) {
    const double correlation =
        inner_product(frame, &copy[n]) / std::sqrt(lead_power * std::max(power, 0.0) + 1e-12);
    const double distance = std::abs(n - most) / static_cast<double>(most);
    const double score =
        std::max(correlation, -correlation - kFarthestDelayCost) - kFarthestDelayCost * distance;
    best = std::max(best, {score, n - most});
    power += std::pow(copy[n + frame.size()], 2) - std::pow(copy[n], 2);
  }
  return best.second;
}

void SoundMatcher::follow(std::span<const float> lead, const SoundWindow& window) {
  auto comparison = refine(lead, window);
  if (!comparison) return;
  if (comparison->correlation < kLockedCorrelation && frames_to_search_-- <= 0) {
    frames_to_search_ = kFramesBetweenSearches;
    const double old_delay = std::exchange(delay_samples_, search(lead, window));
    const auto found = refine(lead, window);
    const bool is_better = found && found->correlation > kAlikeCorrelation &&
                           1 - found->correlation < 0.7 * (1 - comparison->correlation);
    if (is_better) {
      comparison = found;
      frames_to_search_ = 0;
    } else {
      delay_samples_ = old_delay;
    }
  }

  if (comparison->correlation > kAlikeCorrelation) {
    const bool goes_on = is_alike() && gain_ * comparison->gain > 0;
    gain_ = std::lerp(gain_, comparison->gain, goes_on ? kLevelGain : 1);
    unlike_frames_ = 0;
    is_unlike_ = false;
  } else if (comparison->is_loud) {
    if (unlike_frames_) unlike_frames_ = std::min(*unlike_frames_ + 1, kUnlikeFrames);
    is_unlike_ = unlike_frames_.value_or(kUnlikeFrames) == kUnlikeFrames;
  }
}

std::vector<float> SoundMatcher::match(const Around<FmPiece>& copy, std::span<const float> lead,
                                       const SoundWindow& window) {
  if (copy.now == nullptr) return {};
  step_ = copy.now->samples_a_frame / window.samples_a_frame;
  if (step_ > kMostRateRatio || step_ < 1 / kMostRateRatio) return {};
  // Enough for the window at any delay, even if this frame has no samples at all.
  const double lead_reach =
      window.size() + kMostDelayFrames * window.samples_a_frame + 2 * kMostPhaseSamples;
  const int reach = static_cast<int>(lead_reach * kMostRateRatio) + sound_interpolator().reach();
  samples_ = joined_sound(copy, static_cast<int>(copy.now->samples.size()), reach);
  origin_ = reach + window.phase * step_ - phase_.now();
  phase_.pass(copy.now->samples.size(), copy.now->samples_a_frame);

  follow(lead, window);
  std::vector<float> matched = read(delay_samples_ - window.margin(), window.size());
  for (float& sample : matched) sample *= static_cast<float>(gain_);
  return matched;
}

}  // namespace atv::stack
