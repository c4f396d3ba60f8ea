// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loop of the teletext estimator.
#pragma once

#include <cstdint>
#include <span>

#include "core/dsp/plane.h"

namespace atv::vbi {

// Lines go through the trellis side by side: step k of line n is at [k * kTrellisLines + n].
inline constexpr int kTrellisLines = kMaxFloatLanes;
inline constexpr std::int8_t kFreeBit = -1;

struct Trellis {
  // The sample that each run of 5 or 6 bits should give, with the latest bit in bit 0 of the index.
  std::span<const float> levels;
  // For each step, the bit that it must have or kFreeBit. The last 4 or 5 must be given.
  std::span<const std::int8_t> forced;
};

// Viterbi: for each of the first `lines`, the bits whose levels lie nearest to its samples.
void nearest_sequences(const Trellis& trellis, const float* samples, int lines,
                       std::uint32_t* bits) noexcept;

}  // namespace atv::vbi
