// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/alignment/time_map.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/dsp/statistics.h"

namespace atv::recording {
namespace {

constexpr double kNegligibleLeadSeconds = 0.00025;
constexpr double kShortestStepSeconds = 0.5, kLongestStepSeconds = 120;
constexpr double kMostDrift = 0.005;
constexpr double kSurprisingLeadSeconds = 0.001;
// Samples that a capture lost are spread over one short step, and no faster than this.
constexpr double kSteepestLead = 0.5;
constexpr int kMostCloserLooks = 200;

double lead_between(const Anchor& from, const Anchor& to, double at_s) {
  return std::lerp(from.lead_s, to.lead_s, (at_s - from.at_s) / (to.at_s - from.at_s));
}

// The median by length, which a jump does not move.
double usual_drift(std::span<const Anchor> anchors) {
  std::vector<std::pair<double, double>> slopes;
  for (std::size_t n = 1; n < anchors.size(); ++n) {
    const double length_s = anchors[n].at_s - anchors[n - 1].at_s;
    slopes.emplace_back((anchors[n].lead_s - anchors[n - 1].lead_s) / length_s, std::abs(length_s));
  }
  std::ranges::sort(slopes);
  double left_s = std::abs(anchors.back().at_s - anchors.front().at_s) / 2;
  for (const auto& [slope, length_s] : slopes) {
    left_s -= length_s;
    if (left_s <= 0) return slope;
  }
  return 0;
}

// Douglas and Peucker's method. It adds all that it keeps but the first.
void keep_corners(std::span<const Anchor> anchors, std::vector<Anchor>& kept) {
  const auto error = [&](const Anchor& anchor) {
    return std::abs(anchor.lead_s - lead_between(anchors.front(), anchors.back(), anchor.at_s));
  };
  const auto worst = std::ranges::max_element(anchors, {}, error);
  if (error(*worst) <= kNegligibleLeadSeconds) {
    kept.push_back(anchors.back());
    return;
  }
  const auto index = static_cast<std::size_t>(worst - anchors.begin());
  keep_corners(anchors.first(index + 1), kept);
  keep_corners(anchors.subspan(index), kept);
}

class LeadFollower {
 public:
  LeadFollower(const Anchor& first, const LeadMeter& measure)
      : anchors_{first}, measure_(measure) {}

  // The anchors, in the order in which they lie toward `end_s`.
  std::vector<Anchor> go_to(double end_s) {
    const double sign = end_s < anchors_[0].at_s ? -1 : 1;
    double step_s = kShortestStepSeconds;
    for (double at_s = anchors_[0].at_s; sign * (end_s - at_s) > kShortestStepSeconds / 4;) {
      at_s += sign * std::min(step_s, sign * (end_s - at_s));
      // The sound or the picture may be missing just there.
      if (!try_at(at_s))
        try_at(at_s - sign * std::min(step_s, std::abs(at_s - anchors_.back().at_s)) / 3);
      step_s =
          std::clamp(std::abs(at_s - anchors_[0].at_s), kShortestStepSeconds, kLongestStepSeconds);
    }
    return anchors_;
  }

 private:
  bool try_at(double at_s) {
    const Anchor last = anchors_.back();
    const double drift = usual_drift(anchors_);
    const auto expected = [&](double time_s) { return last.lead_s + drift * (time_s - last.at_s); };
    const auto found = measure_({at_s, expected(at_s)}, kMostDrift * std::abs(at_s - last.at_s));
    if (!found || (found->at_s - last.at_s) * (at_s - last.at_s) <= 0 ||
        std::abs(found->at_s - last.at_s) < kShortestStepSeconds / 5)
      return false;
    if (anchors_.size() > 1 &&
        std::abs(found->lead_s - expected(found->at_s)) > kSurprisingLeadSeconds)
      look_between(last, *found);
    return add(*found);
  }

  void look_between(Anchor from, Anchor to) {
    const double jump_s = std::abs(to.lead_s - from.lead_s);
    const double length_s = std::abs(to.at_s - from.at_s);
    if (length_s < std::max(2 * kShortestStepSeconds, 3 * jump_s / kSteepestLead) ||
        ++closer_looks_ > kMostCloserLooks)
      return;
    const auto middle =
        measure_({(from.at_s + to.at_s) / 2, (from.lead_s + to.lead_s) / 2}, jump_s / 2);
    if (!middle || std::abs(2 * middle->at_s - from.at_s - to.at_s) > length_s / 2) return;
    const double drift = usual_drift(anchors_);
    const auto is_bent = [&](const Anchor& a, const Anchor& b) {
      return std::abs(middle->lead_s - lead_between(from, to, middle->at_s)) >
                 kSurprisingLeadSeconds / 2 &&
             std::abs(b.lead_s - a.lead_s - drift * (b.at_s - a.at_s)) > kSurprisingLeadSeconds / 2;
    };
    if (is_bent(from, *middle)) look_between(from, *middle);
    add(*middle);
    if (is_bent(*middle, to)) look_between(*middle, to);
  }

  bool add(const Anchor& anchor) {
    const Anchor& last = anchors_.back();
    if (std::abs(anchor.lead_s - last.lead_s) >= kSteepestLead * std::abs(anchor.at_s - last.at_s))
      return false;
    anchors_.push_back(anchor);
    return true;
  }

  std::vector<Anchor> anchors_;
  const LeadMeter& measure_;
  int closer_looks_ = 0;
};

}  // namespace

TimeMap::TimeMap(std::vector<Anchor> anchors) {
  std::ranges::sort(anchors, {}, &Anchor::at_s);
  const auto [least, most] = std::ranges::minmax(anchors, {}, &Anchor::lead_s);
  if (most.lead_s - least.lead_s <= kNegligibleLeadSeconds) {
    const double lead_s = (least.lead_s + most.lead_s) / 2;
    anchors_ = {{0, std::abs(lead_s) <= kNegligibleLeadSeconds ? 0 : lead_s}};
    return;
  }
  anchors_ = {anchors.front()};
  keep_corners(anchors, anchors_);
  drift_ = usual_drift(anchors_);
}

double TimeMap::file_time(double recording_s) const {
  const auto after = std::ranges::upper_bound(anchors_, recording_s, {}, &Anchor::at_s);
  if (after != anchors_.begin() && after != anchors_.end())
    return recording_s + lead_between(*std::prev(after), *after, recording_s);
  const Anchor& nearest = after == anchors_.begin() ? anchors_.front() : anchors_.back();
  return recording_s + nearest.lead_s + drift_ * (recording_s - nearest.at_s);
}

// Each step at least halves the error.
double TimeMap::recording_time(double file_s) const {
  double recording_s = file_s;
  for (int step = 0; step < 40; ++step) recording_s += file_s - file_time(recording_s);
  return recording_s;
}

std::vector<Anchor> follow_lead(const Anchor& first, double from_s, double to_s,
                                const LeadMeter& measure) {
  std::vector<Anchor> anchors = LeadFollower(first, measure).go_to(std::max(to_s, first.at_s));
  const std::vector<Anchor> earlier =
      LeadFollower(first, measure).go_to(std::min(from_s, first.at_s));
  anchors.insert(anchors.end(), earlier.begin() + 1, earlier.end());
  return anchors;
}

}  // namespace atv::recording
