// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fm/discriminator.h"

#include <cmath>

#include "core/dsp/filter_design.h"
#include "core/dsp/row_kernels.h"

namespace atv {

std::span<float> Discriminator::push(ConstIqView in) {
  turns_.resize(in.size());
  if (turns_.empty()) return turns_;
  turns_[0] = std::arg(in[0] * std::conj(last_));
  phase_between(in.subspan(1), in, std::span(turns_).subspan(1));
  last_ = in[in.size() - 1];
  return turns_;
}

ClickSuppressor::ClickSuppressor(double half_band) {
  const double half_width = 0.5 / half_band;
  taps_ = float_taps({half_width, [=](double x) { return sine_squared_pulse(x, half_width); }});
  held_.resize(taps_.size());
}

std::span<float> ClickSuppressor::push(ConstIqView in, bool suppress) {
  held_.append(in);
  turns_.resize(in.size());
  // From the last sample of the call before.
  const ConstIqView signal = held_.view().subspan(delay(), in.size() + 1);

  if (suppress) {
    const IqView copy = smoothed_.resize(signal.size());
    filter_row(held_.view().i.data(), taps_, 0, copy.i);
    filter_row(held_.view().q.data(), taps_, 0, copy.q);
    angles_.resize(signal.size());
    phase_between(signal, copy, angles_);
    phase_between(copy.subspan(1), copy, turns_);
    for (std::size_t n = 0; n < turns_.size(); ++n) turns_[n] += angles_[n + 1] - angles_[n];
  } else {
    phase_between(signal.subspan(1), signal, turns_);
  }
  held_.drop_front(in.size());
  return turns_;
}

}  // namespace atv
