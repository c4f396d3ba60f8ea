// SPDX-License-Identifier: LGPL-2.1-or-later
// The classic decoder as a model: fixed filters, which need no locked subcarrier. With no inputs, a
// network's gates are its biases times its scales.
#pragma once

#include <array>

#include "composite/comb/model.h"

namespace atv::separator {
namespace notch {

inline constexpr int kQuarter = 1 << 12;

inline constexpr Term kToQuarter{Band::kQuarter, 0, Band::kNarrow, 0, kNegated, {}};
inline constexpr Term kToHalf{Band::kHalf, 0, Band::kQuarter, 0, kNegated, {}};
inline constexpr Term kLineAbove{Band::kQuarter,        -1,         Band::kQuarter, 0,
                                 kConjugatedAndNegated, kConjugated};
inline constexpr Term kLineBelow{Band::kQuarter,        1,          Band::kQuarter, 0,
                                 kConjugatedAndNegated, kConjugated};

// The luminance loses the quarter band of its own line. The picture's colour is wider than that,
// and in PAL it is averaged over three lines.
inline constexpr std::array kNtscTerms{kToHalf, kToQuarter, kToHalf};
inline constexpr std::array kNtscGates{-2, 4, 2, kQuarter, kQuarter, kQuarter};
inline constexpr std::array kPalTerms{kToHalf, kLineAbove, kLineBelow, kToQuarter,
                                      kToHalf, kLineAbove, kLineBelow};
inline constexpr std::array kPalGates{
    -2, -1, -1, 4, 2, 1, 1, kQuarter, kQuarter, kQuarter, kQuarter, kQuarter, kQuarter, kQuarter};

inline constexpr std::array kNtscNetwork{ByteLayer{kNtscTerms.size(), kNtscGates}};
inline constexpr std::array kPalNetwork{ByteLayer{kPalTerms.size(), kPalGates}};

}  // namespace notch

inline constexpr Model kNtscNotch{
    .terms = notch::kNtscTerms, .luma_terms = 1, .field_network = notch::kNtscNetwork};
inline constexpr Model kPalNotch{
    .terms = notch::kPalTerms, .luma_terms = 3, .field_network = notch::kPalNetwork};

}  // namespace atv::separator
