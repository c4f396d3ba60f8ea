// SPDX-License-Identifier: LGPL-2.1-or-later
// One measurement for each line of a frame, with gaps and steps, and its averages.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace atv {

// The most lines that are measured together: two long fields and their margins.
inline constexpr int kMaxMeasuredLines = 768;

// The median of absolute values, over the standard deviation.
inline constexpr double kMedianDeviation = 0.6745;

// What is left of a difference when as much as `noise` is taken off its size.
inline double beyond_noise(double difference, double noise) {
  return difference - std::clamp(difference, -noise, noise);
}

// Any average takes the same short time, and none reaches across a step.
class LineSeries {
 public:
  LineSeries() : sums_(kMaxMeasuredLines + 1), runs_(kMaxMeasuredLines) {}

  // value(n) gives line n's measurement, as an optional. Forgets the steps.
  template <typename Value>
  void load(int count, const Value& value) noexcept {
    count_ = count;
    Sums sums;
    for (int n = 0; n < count; ++n) {
      if (const std::optional<double> y = value(n)) {
        sums = {sums.count + 1, sums.y + *y, sums.x + n, sums.xx + n * n, sums.xy + n * *y};
      }
      sums_[n + 1] = sums;
      runs_[n] = {0, count};
    }
  }

  // There is a step between this line and the one before.
  void split_at(int line) noexcept {
    const Run run = runs_[line];
    for (int n = run.first; n < line; ++n) runs_[n].end = line;
    for (int n = line; n < run.end; ++n) runs_[n].first = line;
  }

  // Of the lines from `first` up to `end`, whatever steps lie among them.
  int count_between(int first, int end) const {
    return static_cast<int>(at(end).count - at(first).count);
  }
  std::optional<double> mean_between(int first, int end) const {
    const double count = at(end).count - at(first).count;
    return count > 0 ? std::optional((at(end).y - at(first).y) / count) : std::nullopt;
  }

  // Of the lines within `reach` of one.
  std::optional<double> mean(int line, int reach) const {
    const Run run = around(line, reach);
    return mean_between(run.first, run.end);
  }
  // The value at `line` of the straight line that fits them best.
  std::optional<double> trend(int line, int reach) const {
    const Run run = around(line, reach);
    const Sums& first = sums_[run.first];
    const Sums& end = sums_[run.end];
    const double count = end.count - first.count;
    if (count < 3) return std::nullopt;
    const double x = end.x - first.x;
    const double y = end.y - first.y;
    const double slope =
        (count * (end.xy - first.xy) - x * y) / (count * (end.xx - first.xx) - x * x);
    return (y + slope * (count * line - x)) / count;
  }

 private:
  struct Sums {
    double count = 0, y = 0, x = 0, xx = 0, xy = 0;
  };
  struct Run {
    int first, end;
  };

  const Sums& at(int line) const { return sums_[std::clamp(line, 0, count_)]; }
  Run around(int line, int reach) const {
    return {std::max(line - reach, runs_[line].first), std::min(line + reach + 1, runs_[line].end)};
  }

  std::vector<Sums> sums_;  // Of all the lines before each.
  std::vector<Run> runs_;   // The unbroken run that each line is in.
  int count_ = 0;
};

}  // namespace atv
