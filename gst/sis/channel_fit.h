// SPDX-License-Identifier: LGPL-2.1-or-later
// What a circuit does to the pulses, seen once a slot, and the equaliser that undoes it.
#pragma once

#include <array>
#include <span>

#include "sis/layout.h"

namespace atv::sis {

// One value for each slot of a line, and for the empty guard slot on each side: slot s is at s + 1.
inline constexpr int kSlotLanes = 32;
using SlotValues = std::array<float, kSlotLanes>;

// Taps from kLead slots ahead to 8 slots (1.4 µs) back, which is as long an echo as is cancelled.
inline constexpr int kLead = 3;
inline constexpr int kTaps = 12;
using Taps = std::array<float, kTaps>;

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
ChannelModel fit_channel(std::span<const SlotValues> readings, std::span<const SlotValues> sent,
                         int count, const ChannelModel& prior) noexcept;

// The taps that best turn readings, less the offset, back into pulses.
Taps equaliser_for(const ChannelModel& model) noexcept;

// out[s] = the sum over k of taps[k] * in[s + kLead - k], over the first `count` values of `in`.
SlotValues convolve(const Taps& taps, const SlotValues& in, int count) noexcept;

}  // namespace atv::sis
