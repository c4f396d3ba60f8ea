// SPDX-License-Identifier: LGPL-2.1-or-later
// The choices that FFV1 leaves to an encoder: contexts, and how states adapt.
// Ours are plain arithmetic, so that the kernels can work on whole vectors.
#pragma once

#include "archive/ffv1/range_coder.h"

namespace atv::ffv1 {

// A context is made of three differences between a sample's neighbours. Each is quantised to
// -kThresholds..kThresholds, and opposite contexts share their states.
inline constexpr int kThresholds = 2;
// The least size of each level but 0. These and the steps were fitted to tapes, discs and stills.
inline constexpr std::array<std::int16_t, kThresholds> kLevelSizes{1, 12};
inline constexpr int kLevels = 2 * kThresholds + 1;
inline constexpr int kContexts = (kLevels * kLevels * kLevels + 1) / 2;

// After a decision, its probability grows by the step for its top four bits. The steps are even and
// so are the states, which frees their lowest bit to carry the decision.
alignas(16) inline constexpr std::array<std::uint8_t, 16> kSteps{24, 16, 12, 10, 10, 8, 6, 4,
                                                                 4,  4,  4,  4,  2,  2, 2, 2};

inline constexpr int kTopState = 254;

// One context's states, with the one that RFC 9043 numbers n at kStatePlaces[n]. The first half
// starts with a number's first ten decisions in order, and the second has the bits of its size.
struct alignas(32) Context {
  SymbolStates states;
};
inline constexpr std::array<int, kContextStates> kStatePlaces{
    0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  30,  // Zero, and the exponent.
    10, 11, 12, 13, 14, 15, 25, 26, 27, 28, 29,  // The sign, for each exponent.
    16, 17, 18, 19, 20, 21, 22, 23, 24, 31};

struct Model {
  explicit Model(int sample_bits);

  int bits;
  Transitions transitions{};
  // For a state with a decision in its lowest bit.
  std::array<std::uint8_t, 256> successors{};
};

}  // namespace atv::ffv1
