// SPDX-License-Identifier: LGPL-2.1-or-later
// Where the sound pulses lie in a line's sync, and what they carry.
#pragma once

#include <array>
#include <cstdint>

#include "core/standards/standard.h"

namespace atv::sis {

enum class System { kMono, kDual };

struct PulseLayout {
  int slots;
  int levels;
  double first_us;    // From 0H to the middle of slot 0.
  double spacing_us;  // Also each pulse's duration at half amplitude.
  double height_mv;   // Of the top level, above sync bottom.
  double sync_us;     // The least that the pulse at 0H lasts.

  constexpr double slot_us(double slot) const { return first_us + slot * spacing_us; }
};

// ITU-T J.66 clauses 4 and 5. The times are our choice.
inline constexpr PulseLayout kMonoLayout{.slots = 21,
                                         .levels = 2,
                                         .first_us = 0.53,
                                         .spacing_us = 0.182,
                                         .height_mv = 1000,
                                         .sync_us = 4.7};

inline constexpr PulseLayout kDualLayout{.slots = 25,
                                         .levels = 4,
                                         .first_us = 3.32 * 64 / 382,
                                         .spacing_us = 64.0 / 382,
                                         .height_mv = 700,
                                         .sync_us = 4.76};

constexpr const PulseLayout& layout_of(System system) {
  return system == System::kMono ? kMonoLayout : kDualLayout;
}

constexpr bool can_carry_dual(const RasterFormat& format) { return format.lines() == 625; }

// One line's pulses.
struct PulseGroup {
  std::array<std::uint8_t, kDualLayout.slots> levels{};
  bool trusted = true;
};

inline constexpr int kWordBits = 10;
inline constexpr int kWordMax = (1 << kWordBits) - 1;
inline constexpr int kWordZero = 1 << (kWordBits - 1);  // Offset binary.
inline constexpr int kWordsPerLine = 2;

using WordPair = std::array<int, kWordsPerLine>;

constexpr Rational word_rate(const RasterFormat& format) {
  return {format.frame_rate.num * format.lines() * kWordsPerLine, format.frame_rate.den};
}

// J.66 clauses 3 and 5: the marker, then a0, not b0, a1, not b1 and so on.
constexpr PulseGroup interleave(const WordPair& words) {
  PulseGroup group{.levels = {1}};
  for (int bit = 0; bit < kWordBits; ++bit) {
    group.levels[1 + 2 * bit] = words[0] >> bit & 1;
    group.levels[2 + 2 * bit] = ~words[1] >> bit & 1;
  }
  return group;
}

constexpr WordPair deinterleave(const PulseGroup& group) {
  WordPair words{};
  for (int bit = 0; bit < kWordBits; ++bit) {
    words[0] |= group.levels[1 + 2 * bit] << bit;
    words[1] |= (1 - group.levels[2 + 2 * bit]) << bit;
  }
  return words;
}

}  // namespace atv::sis
