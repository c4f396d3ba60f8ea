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

void read_turns(ConstIqView in, std::span<float> turns) {
  phase_between(in.subspan(1), in, turns.subspan(1));
  turns[0] = turns[1];
}

ClickSuppressor::ClickSuppressor(double half_band) {
  const double half_width = 0.5 / half_band;
  taps_ = float_taps({half_width, [=](double x) { return sine_squared_pulse(x, half_width); }});
}

void ClickSuppressor::read(ConstIqView in, std::span<float> turns) {
  const std::size_t reach = taps_.size() / 2;
  const ConstIqView signal = in.subspan(reach, in.size() - 2 * reach);
  const IqView copy = smoothed_.resize(signal.size());
  filter_row(in.i.data(), taps_, 0, copy.i);
  filter_row(in.q.data(), taps_, 0, copy.q);
  angles_.resize(signal.size());
  phase_between(signal, copy, angles_);

  const auto inner = turns.subspan(reach + 1, signal.size() - 1);
  phase_between(copy.subspan(1), copy, inner);
  for (std::size_t n = 0; n < inner.size(); ++n) inner[n] += angles_[n + 1] - angles_[n];
  read_turns(in.subspan(0, reach + 1), turns.first(reach + 1));
  const std::size_t last = in.size() - reach - 1;
  phase_between(in.subspan(last + 1), in.subspan(last), turns.last(reach));
}

}  // namespace atv
