// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/series.h"

#include <algorithm>

namespace atv::command {

void Series::Step::merge(const Step& other) {
  least = std::min(least, other.least);
  most = std::max(most, other.most);
  sum += other.sum;
  count += other.count;
}

void Series::add(double seconds, double value) {
  while (seconds >= step_seconds_ * kMostSteps) {
    std::vector<Step> halved((steps_.size() + 1) / 2);
    for (std::size_t n = 0; n < steps_.size(); ++n) halved[n / 2].merge(steps_[n]);
    steps_ = std::move(halved);
    step_seconds_ *= 2;
  }
  const auto index = static_cast<std::size_t>(seconds / step_seconds_);
  if (index >= steps_.size()) steps_.resize(index + 1);
  steps_[index].merge({value, value, value, 1});
}

std::vector<std::optional<double>> Series::values(Summary summary) const {
  std::vector<std::optional<double>> all(steps_.size());
  for (std::size_t n = 0; n < all.size(); ++n) {
    const Step& step = steps_[n];
    if (step.count == 0) continue;
    all[n] = summary == Summary::kMean    ? step.sum / step.count
             : summary == Summary::kLeast ? step.least
                                          : step.most;
  }
  return all;
}

}  // namespace atv::command
