// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/channel_fit.h"

#include <algorithm>

#include "core/dsp/equations.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/row_kernels.h"

namespace atv::sis {
namespace {

// A sine-squared pulse's correlation with its neighbour.
constexpr float kNeighbourShare = 1.0F / 6;
// The prior's weight beside each reading's. Random pulses have a variance of 0.25.
constexpr double kPriorWeight = 0.003;
// Keeps the equaliser from lifting noise where the circuit passes nothing.
constexpr double kNoiseFloor = 0.002;

// Lines end to end, with enough zeros between them that no tap reaches from one into the next.
class Strip {
 public:
  static constexpr int kMostLines = 64;
  static constexpr int kPitch = 40;
  static_assert(kPitch >= kDualLayout.slots + 2 + kTaps);

  void set(int line, const SlotValues& values, int count) {
    std::copy_n(values.begin(), count, &values_[kTaps + line * kPitch]);
  }

  std::span<const float> delayed(int slots) const {
    return {&values_[kTaps - slots], kMostLines * kPitch};
  }

 private:
  std::array<float, kMostLines * kPitch + 2 * kTaps> values_{};
};

}  // namespace

ChannelModel ChannelModel::ideal(float height) {
  ChannelModel model;
  model.response[kLead] = height;
  model.response[kLead - 1] = model.response[kLead + 1] = kNeighbourShare * height;
  return model;
}

ChannelModel fit_channel(std::span<const SlotValues> readings, std::span<const SlotValues> sent,
                         int count, const ChannelModel& prior) noexcept {
  const int lines = std::min<int>(std::ssize(readings), Strip::kMostLines);
  SlotValues ones;
  ones.fill(1);
  Strip read, pulses, covered;
  for (int line = 0; line < lines; ++line) {
    read.set(line, readings[line], count);
    pulses.set(line, sent[line], count);
    covered.set(line, ones, count);
  }

  // The unknowns are the taps and then the offset.
  const auto term = [&](int k) {
    return k < kTaps ? pulses.delayed(k - kLead) : covered.delayed(0);
  };
  const double weight = kPriorWeight * std::max(lines, 1) * count;
  Equations<kTaps + 1> equations;
  std::array<float, Strip::kMostLines * Strip::kPitch> where_read;
  for (int k = 0; k <= kTaps; ++k) {
    std::ranges::transform(term(k), covered.delayed(0), where_read.begin(), std::multiplies());
    for (int j = k; j <= kTaps; ++j) {
      equations.matrix[k][j] = inner_product(where_read, term(j).data());
    }
    equations.matrix[k][k] += weight;
    equations.values[k] = inner_product(where_read, read.delayed(0).data()) +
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

SlotValues convolve(const Taps& taps, const SlotValues& in, int count) noexcept {
  std::array<float, kSlotLanes + kTaps> padded{};
  std::copy_n(in.begin(), count, padded.begin() + (kTaps - 1 - kLead));
  SlotValues out;
  // Each row is the one before it, a slot later.
  mix_rows(Plane<const float>{&padded[kTaps - 1], -1, kSlotLanes, kTaps}, taps, 0, out);
  return out;
}

}  // namespace atv::sis
