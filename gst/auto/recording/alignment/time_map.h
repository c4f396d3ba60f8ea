// SPDX-License-Identifier: LGPL-2.1-or-later
// Where a file of sound lies against a recording whose clock it does not share.
#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace atv::recording {

// At this time in the recording, the file's own time is greater by `lead_s`.
struct Anchor {
  double at_s, lead_s;
};

// Straight between its anchors, and at the usual drift beyond them.
class TimeMap {
 public:
  TimeMap() = default;
  // There is at least one. Those that a straight line would nearly meet are dropped.
  explicit TimeMap(std::vector<Anchor> anchors);

  // If so, samples need only be moved.
  bool is_shift() const { return anchors_.size() == 1; }
  // By what share the file's clock is fast.
  double drift() const { return drift_; }
  double file_time(double recording_s) const;
  double recording_time(double file_s) const;

 private:
  std::vector<Anchor> anchors_{{0, 0}};
  double drift_ = 0;
};

// Measures the lead near a time, given what it should be, and by how much that may be wrong.
using LeadMeter = std::function<std::optional<Anchor>(const Anchor& expected, double doubt_s)>;

// Goes both ways from the first anchor in growing steps, and looks closer where the lead jumps.
std::vector<Anchor> follow_lead(const Anchor& first, double from_s, double to_s,
                                const LeadMeter& measure);

}  // namespace atv::recording
