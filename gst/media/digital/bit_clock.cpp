// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/bit_clock.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <utility>

#include "core/digital/efm_code.h"

namespace atv::media {
namespace {

// For each group. They make a loop of about 1.5 kHz, which follows 0.5 % of wow within 0.05 bit.
constexpr double kClockPhaseGain = 0.5, kClockRateGain = 0.1;
constexpr float kSkewGain = 0.25F;
// Of the edges' errors, in square bits. Noise has 1/12.
constexpr float kMostEdgeVariance = 0.058F;
constexpr double kLeastCoherence = 0.45;
constexpr int kFittedEdges = 32;
constexpr int kFillingRun = 7;

// For values above -1024. The compiler can do this for many at once.
int nearest_bit(float bits) { return static_cast<int>(bits + 1024.5F) - 1024; }

std::complex<float> phasor_of(float cycles) {
  constexpr int kSteps = 32;
  static const auto kPhasors = [] {
    std::array<std::complex<float>, kSteps> phasors;
    for (int n = 0; n < kSteps; ++n)
      phasors[n] = std::polar(1.0, 2 * std::numbers::pi * n / kSteps);
    return phasors;
  }();
  return kPhasors[nearest_bit(cycles * kSteps) & (kSteps - 1)];
}

bool is_allowed_run(int run) { return run >= kShortestRun && run <= kLongestRun; }

double clarity_at(std::span<const float> places, float bits_per_sample) {
  double sum = 0;
  for (std::size_t first = 1; first + kFittedEdges <= places.size(); first += kFittedEdges) {
    std::complex<float> mean;
    for (std::size_t n = first; n < first + kFittedEdges; ++n) {
      if (is_allowed_run(nearest_bit((places[n] - places[n - 1]) * bits_per_sample)))
        mean += phasor_of(places[n] * bits_per_sample);
    }
    sum += std::abs(mean);
  }
  return sum / static_cast<double>(places.size() - places.size() % kFittedEdges + 1);
}

}  // namespace

ClockFit fit_clock(std::span<const float> places, double bits_per_sample) {
  double bits = 0, samples = 0;
  for (std::size_t n = 1; n < places.size(); ++n) {
    const float length = places[n] - places[n - 1];
    const int run = nearest_bit(length * static_cast<float>(bits_per_sample));
    if (!is_allowed_run(run)) continue;
    bits += run;
    samples += length;
  }
  const double suggested = samples > 0 ? bits / samples : bits_per_sample;
  const ClockFit given{bits_per_sample, clarity_at(places, static_cast<float>(bits_per_sample))};
  const ClockFit own{suggested, clarity_at(places, static_cast<float>(suggested))};
  return own.clarity > given.clarity ? own : given;
}

BitClock::Group BitClock::place(std::span<const float> places, bool first_rises) const {
  Group group{};
  const auto rate = static_cast<float>(bits_per_sample_), phase = static_cast<float>(phase_bits_);
  const float first_sign = first_rises ? 1 : -1;
  const auto sign = [=](int n) { return first_sign * static_cast<float>(1 - 2 * (n & 1)); };
  const int count = static_cast<int>(places.size());
  for (int n = 0; n < count; ++n) {
    const float bits = places[n] * rate + phase - skew_bits_ * sign(n);
    group.bits[n] = nearest_bit(bits);
    group.errors[n] = bits - static_cast<float>(group.bits[n]);
  }
  // In several sums, so that they fill a vector.
  constexpr int kLanes = 4;
  std::array<float, kLanes> sums{}, squares{};
  for (int n = 0; n < kGroupEdges; n += kLanes) {
    for (int k = 0; k < kLanes; ++k) {
      sums[k] += group.errors[n + k];
      squares[k] += group.errors[n + k] * group.errors[n + k];
    }
  }
  for (int k = 0; k < kLanes; ++k) {
    group.mean += sums[k] / static_cast<float>(count);
    group.skew += sign(k) * sums[k] / static_cast<float>(count);
    group.variance += squares[k] / static_cast<float>(count);
  }
  return group;
}

// Says whether the edges are clear. If they are not, the clock runs free.
bool BitClock::track(std::span<const float> places, bool first_rises, Group& group) {
  group = place(places, first_rises);
  const bool follows_clear = was_clear_;
  was_clear_ = group.variance < kMostEdgeVariance;
  if (!was_clear_ || !follows_clear) {
    // The clock may have drifted by any amount.
    std::complex<float> mean;
    for (std::size_t n = 0; n < places.size(); ++n) mean += phasor_of(group.errors[n]);
    was_clear_ = std::abs(mean) > kLeastCoherence * static_cast<double>(places.size());
    if (!was_clear_) return false;
    phase_bits_ -= std::arg(mean) / (2 * std::numbers::pi);
    group = place(places, first_rises);
    return true;
  }
  const double length = std::max<double>(places.back() - places.front(),
                                         kGroupEdges * kShortestRun / bits_per_sample_);
  const double rate_change = -kClockRateGain * group.mean / length;
  phase_bits_ -= kClockPhaseGain * group.mean + rate_change * places.back();
  bits_per_sample_ += rate_change;
  skew_bits_ = std::clamp(skew_bits_ + kSkewGain * group.skew, -0.4F, 0.4F);
  return true;
}

// A capture that lacks the lowest bass wanders about the slicing level, which makes rising edges
// early and falling ones late for a while. Each edge's neighbours show by how much.
void BitClock::remove_wander(Group& group) {
  constexpr std::array kWeights{0.1F, -0.1F, 0.05F, -0.05F};
  constexpr int kNear = kWeights.size();
  std::array<float, kGroupEdges + 2 * kNear> errors{};
  std::ranges::copy(group.errors, errors.begin() + kNear);
  for (int n = 0; n < kGroupEdges; ++n) {
    float error = errors[kNear + n];
    for (int k = 0; k < kNear; ++k)
      error += kWeights[k] * (errors[kNear + n - k - 1] + errors[kNear + n + k + 1]);
    const int change = nearest_bit(error);
    group.bits[n] += change;
    group.errors[n] = error - static_cast<float>(change);
  }
}

void BitClock::add_edge(int bit, float error, std::vector<std::uint8_t>& runs) {
  int run = bit - last_bit_;
  if (run == kShortestRun - 1 || run == kLongestRun + 1) {
    // One of its two ends was rounded the wrong way: the one that lay nearer to the other choice.
    const int change = run < kShortestRun ? 1 : -1;
    const auto way = static_cast<float>(change);
    if (-way * last_error_ > way * error && is_allowed_run(held_run_ - change)) {
      held_run_ -= change;
      last_bit_ -= change;
    }
    run += change;
  } else if (run < kShortestRun) {
    // A spike, so the edge before was false too.
    last_bit_ -= std::exchange(held_run_, 0);
    return;
  }
  if (held_run_ != 0) runs.push_back(held_run_);
  last_bit_ += run;
  for (; run > kLongestRun; run -= kFillingRun) runs.push_back(kFillingRun);
  held_run_ = run;
  last_error_ = error;
}

double BitClock::follow(const Edges& edges, int samples, std::vector<std::uint8_t>& runs,
                        std::vector<IdealEdge>* ideal) {
  const std::size_t count = edges.places.size();
  const std::size_t groups = (count + kGroupEdges - 1) / kGroupEdges;
  std::size_t clear = 0;
  for (std::size_t number = 0; number < groups; ++number) {
    const std::size_t first = number * count / groups, size = (number + 1) * count / groups - first;
    const bool first_rises = edges.first_rises == (first % 2 == 0);
    Group group;
    const bool is_clear = track(edges.places.subspan(first, size), first_rises, group);
    clear += is_clear ? size : 0;
    remove_wander(group);
    for (std::size_t n = 0; n < size; ++n) add_edge(group.bits[n], group.errors[n], runs);
    for (std::size_t n = 0; ideal != nullptr && is_clear && n + 1 < size; ++n) {
      const int run = group.bits[n + 1] - group.bits[n];
      if (!is_allowed_run(run)) continue;
      ideal->push_back({static_cast<float>((group.bits[n] - phase_bits_) / bits_per_sample_),
                        first_rises == (n % 2 == 0), run});
    }
  }
  const double end_bits = phase_bits_ + samples * bits_per_sample_;
  const int whole = static_cast<int>(std::floor(end_bits));
  if (whole - last_bit_ > 3 * kLongestRun) add_edge(whole - kLongestRun, 0, runs);
  phase_bits_ = end_bits - whole;
  last_bit_ -= whole;
  return count > 0 ? static_cast<double>(clear) / static_cast<double>(count) : 0;
}

}  // namespace atv::media
