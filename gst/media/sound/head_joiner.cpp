// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/head_joiner.h"

#include <cmath>
#include <numbers>
#include <vector>

#include "core/dsp/statistics.h"

namespace atv::media {
namespace {

// The other head has taken over when it has been wholly the stronger for this long.
constexpr double kHeadDoubtSeconds = 0.0006;
constexpr std::size_t kLongestHeadDoubts = 16;
constexpr std::size_t kStepCell = 10;
// Sound that swings within the means puts this much more into their differences.
constexpr double kStepErrorOverVariance = 100;
constexpr double kUsualHeadStepHz = 3e3;
constexpr double kHeadStepWanderHz = 2;  // From one switch to the next.

}  // namespace

HeadJoiner::HeadJoiner(double rate_hz)
    : rate_hz_(rate_hz),
      doubt_samples_(static_cast<std::size_t>(kHeadDoubtSeconds * rate_hz)),
      settled_(doubt_samples_) {
  steps_.fill({0, kUsualHeadStepHz * kUsualHeadStepHz});
  for (auto& head : held_) head.fill(IqBuffer(settled_));
}

void HeadJoiner::settle_until(std::size_t end) {
  for (int side = 0; side < 2; ++side) {
    const std::size_t before = joined_[side].size();
    joined_[side].append(held_[head_][side].view().subspan(settled_, end - settled_));
    const IqView added = joined_[side].view().subspan(before);
    if (head_ == 1) steps_[side].mixer.mix(added, added);
  }
  settled_ = end;
}

// Where the sound is quiet, the frequency steps by just that at a switch. A Kalman filter gives
// each switch the weight that its quiet deserves.
void HeadJoiner::measure_step(int side) {
  const std::size_t guard = doubt_samples_ / 8, length = doubt_samples_ / 4;
  std::vector<float> turns(length);
  double variance = 0;
  const auto mean_hz = [&](int head, std::size_t first) {
    const ConstIqView band = held_[head][side].view().subspan(first);
    phase_between(band.subspan(1), band, turns);
    for (float& turn : turns) turn *= static_cast<float>(rate_hz_ / (2 * std::numbers::pi));
    const double mean = mean_of(turns);
    // In cells, which leave out the noise above the sound.
    for (std::size_t cell = 0; cell + kStepCell <= length; cell += kStepCell)
      variance += std::pow(mean_of(std::span(turns).subspan(cell, kStepCell)) - mean, 2) *
                  kStepCell / static_cast<double>(length);
    return mean;
  };
  const double early = mean_hz(head_, settled_ - guard - 2 * length);
  const double before = mean_hz(head_, settled_ - guard - length);
  const double after = mean_hz(1 - head_, settled_ + guard);
  const double late = mean_hz(1 - head_, settled_ + guard + length);
  const double slope = before - early + late - after;  // Over the two lengths between the means.
  const double rise_hz = after - before - slope;

  Step& step = steps_[side];
  const double weight = step.variance / (step.variance + kStepErrorOverVariance * variance + 1);
  step.hz += weight * ((head_ == 0 ? rise_hz : -rise_hz) - step.hz);
  step.variance = (1 - weight) * step.variance + kHeadStepWanderHz * kHeadStepWanderHz;
  step.mixer.cycles_per_sample = -step.hz / rate_hz_;
}

// Page's cumulative sum: the switch lies where the other head's lead began.
HeadJoiner::Bands HeadJoiner::push(const Bands& first_head, const Bands& second_head,
                                   bool is_last) {
  const std::size_t first_new = held_[0][0].size();
  for (int side = 0; side < 2; ++side) {
    held_[0][side].append(first_head[side]);
    held_[1][side].append(second_head[side]);
    joined_[side].resize(0);
  }
  const std::size_t size = held_[0][0].size();
  std::size_t lead_from = settled_;
  for (std::size_t n = first_new; n < size; ++n) {
    const auto power = [&](int head) {
      return std::norm(held_[head][0].view()[n]) + std::norm(held_[head][1].view()[n]);
    };
    rival_lead_ += (power(1 - head_) - power(head_)) / (power(0) + power(1) + 1e-30F);
    const bool switches = rival_lead_ > static_cast<double>(doubt_samples_);
    if (switches) {
      settle_until(lead_from);
      for (int side = 0; side < 2; ++side) measure_step(side);
      head_ = 1 - head_;
    }
    if (switches || rival_lead_ <= 0 || n - lead_from > kLongestHeadDoubts * doubt_samples_) {
      rival_lead_ = 0;
      lead_from = n + 1;
    }
  }
  settle_until(is_last ? size : lead_from);
  if (is_last) rival_lead_ = 0;
  for (auto& head : held_) {
    for (IqBuffer& band : head) band.drop_front(settled_ - doubt_samples_);
  }
  settled_ = doubt_samples_;
  return {joined_[0].view(), joined_[1].view()};
}

}  // namespace atv::media
