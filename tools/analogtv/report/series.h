// SPDX-License-Identifier: LGPL-2.1-or-later
// A quantity against time, in a bounded number of steps: they double in length as it grows.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

namespace atv::command {

class Series {
 public:
  static constexpr std::size_t kMostSteps = 1024;
  enum class Summary { kLeast, kMean, kMost };

  explicit Series(double step_seconds) : step_seconds_(step_seconds) {}

  void add(double seconds, double value);

  bool is_empty() const { return steps_.empty(); }
  double step_seconds() const { return step_seconds_; }
  // One for each step from time 0, and empty where nothing was added.
  std::vector<std::optional<double>> values(Summary summary) const;

 private:
  struct Step {
    double least = HUGE_VAL, most = -HUGE_VAL, sum = 0, count = 0;

    void merge(const Step& other);
  };

  double step_seconds_;
  std::vector<Step> steps_;
};

}  // namespace atv::command
