// SPDX-License-Identifier: LGPL-2.1-or-later
// A Resampler at a fixed ratio, for a stream that comes in pieces.
#pragma once

#include <utility>
#include <vector>

#include "core/dsp/resampler.h"

namespace atv {

// Output 0 lies on input 0, with silence before it. Outputs wait for the inputs that they need.
class StreamResampler {
 public:
  // `step` is input samples for each output sample.
  StreamResampler(Resampler resampler, double step)
      : resampler_(std::move(resampler)), step_(step), held_(resampler_.reach()) {}

  // How many inputs an output waits for.
  int reach() const { return resampler_.reach() + 1; }

  // The result lasts until the next call.
  std::span<float> push(std::span<const float> in) {
    held_.insert(held_.end(), in.begin(), in.end());
    const double usable = static_cast<double>(held_.size()) - 2 * resampler_.reach() - position_;
    out_.resize(usable > 0 ? static_cast<std::size_t>(usable / step_) : 0);
    resampler_.apply(held_.data() + resampler_.reach(), position_, step_, out_);

    position_ += static_cast<double>(out_.size()) * step_;
    const auto spent = static_cast<std::ptrdiff_t>(position_);
    held_.erase(held_.begin(), held_.begin() + spent);
    position_ -= static_cast<double>(spent);
    return out_;
  }

 private:
  Resampler resampler_;
  double step_;
  double position_ = 0;  // Of the next output, after the first reach() of the samples held.
  std::vector<float> held_, out_;
};

}  // namespace atv
