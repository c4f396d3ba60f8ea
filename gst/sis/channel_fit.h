// SPDX-License-Identifier: LGPL-2.1-or-later
// What a circuit does to the pulses, seen once a slot, and the equaliser that undoes it.
#pragma once

#include <array>
#include <span>

#include "sis/column_kernels.h"
#include "sis/layout.h"

namespace atv::sis {

// Taps from kLead slots ahead to 8 slots (1.4 µs) back, which is as long an echo as is cancelled.
inline constexpr int kLead = 3;
inline constexpr int kTaps = 12;
using Taps = std::array<float, kTaps>;

// A row for each slot, with a value for each of many lines. There is an empty guard slot on each
// side, so slot s is row s + 1. The rows lie end to end, with zeros as far as taps reach around
// them.
class SlotRows {
 public:
  static constexpr int kMostSlots = kDualLayout.slots + 2;

  explicit SlotRows(int lines)
      : pitch_(padded_lines(lines)), values_(pitch_ * (kMostSlots + 2 * kTaps)) {}

  int pitch() const { return pitch_; }
  std::span<float> slots(int first, int count) {
    return std::span(values_).subspan((kTaps + first) * pitch_, count * pitch_);
  }
  std::span<const float> slots(int first, int count) const {
    return std::span(values_).subspan((kTaps + first) * pitch_, count * pitch_);
  }
  void clear() { std::ranges::fill(values_, 0.0F); }

 private:
  int pitch_;
  AlignedVector<float> values_;
};

// reading[s] = offset + the sum over k of response[k] * sent[s + kLead - k].
struct ChannelModel {
  Taps response{};
  float offset = 0;

  // A perfect circuit, read through the matched filter.
  static ChannelModel ideal(float height);

  float height() const { return response[kLead]; }
};

// Fits the model to readings and the pulses that were decided from them, 0 to 1. Noise cannot bias
// this fit, and what a steady pattern leaves open stays as in `prior`. An equaliser trained
// directly would learn to predict the pattern of silence, and fail when sound began.
// It learns from the first `count` slots of the lines where `counted` is 1. Elsewhere `sent` is 0.
ChannelModel fit_channel(const SlotRows& readings, const SlotRows& sent, const SlotRows& counted,
                         int count, const ChannelModel& prior) noexcept;

// The taps that best turn readings, less the offset, back into pulses.
Taps equaliser_for(const ChannelModel& model) noexcept;

}  // namespace atv::sis
