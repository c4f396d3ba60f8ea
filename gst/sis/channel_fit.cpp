// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/channel_fit.h"

#include <algorithm>

#include "core/dsp/equations.h"
#include "core/dsp/inner_product.h"

namespace atv::sis {
namespace {

// A sine-squared pulse's correlation with its neighbour.
constexpr float kNeighbourShare = 1.0F / 6;
// The prior's weight beside each reading's. Random pulses have a variance of 0.25.
constexpr double kPriorWeight = 0.003;
// Keeps the equaliser from lifting noise where the circuit passes nothing.
constexpr double kNoiseFloor = 0.002;

}  // namespace

ChannelModel ChannelModel::ideal(float height) {
  ChannelModel model;
  model.response[kLead] = height;
  model.response[kLead - 1] = model.response[kLead + 1] = kNeighbourShare * height;
  return model;
}

ChannelModel fit_channel(const SlotRows& readings, const SlotRows& sent, const SlotRows& counted,
                         int count, const ChannelModel& prior) noexcept {
  // The unknowns are the taps and then the offset.
  const auto term = [&](int k) {
    return k < kTaps ? sent.slots(kLead - k, count) : counted.slots(0, count);
  };
  const double values = inner_product(term(kTaps), term(kTaps).data());
  const double weight = kPriorWeight * std::max<double>(values, count);
  Equations<kTaps + 1> equations;
  for (int k = 0; k <= kTaps; ++k) {
    for (int j = k; j <= kTaps; ++j)
      equations.matrix[k][j] = inner_product(term(k), term(j).data());
    equations.matrix[k][k] += weight;
    equations.values[k] = inner_product(term(k), readings.slots(0, count).data()) +
                          weight * (k < kTaps ? prior.response[k] : prior.offset);
  }
  equations.solve();

  ChannelModel model{.offset = static_cast<float>(equations.values[kTaps])};
  std::copy_n(equations.values.begin(), kTaps, model.response.begin());
  return model;
}

Taps equaliser_for(const ChannelModel& model) noexcept {
  const Taps& response = model.response;
  Equations<kTaps> equations;
  for (int k = 0; k < kTaps; ++k) {
    for (int j = k; j < kTaps; ++j) {
      for (int n = j - k; n < kTaps; ++n) {
        equations.matrix[k][j] += static_cast<double>(response[n]) * response[n - (j - k)];
      }
    }
    equations.matrix[k][k] += kNoiseFloor * model.height() * model.height();
    if (k <= 2 * kLead) equations.values[k] = response[2 * kLead - k];
  }
  equations.solve();

  // Scaled so that a lone pulse comes out at exactly 1.
  double peak = 0;
  for (int k = 0; k <= 2 * kLead; ++k) peak += equations.values[k] * response[2 * kLead - k];
  Taps taps;
  for (int k = 0; k < kTaps; ++k) taps[k] = static_cast<float>(equations.values[k] / peak);
  return taps;
}

}  // namespace atv::sis
