// SPDX-License-Identifier: LGPL-2.1-or-later
// The classic decoder as a model: with no inputs, a network's gates are its biases times its
// scales.
#include <array>

#include "composite/comb/model.h"

namespace atv::separator {
namespace {

constexpr int kQuarter = 1 << 12;

constexpr Term kToQuarter{Band::kQuarter, 0, Band::kNarrow, 0, kNegated, {}};
constexpr Term kToHalf{Band::kHalf, 0, Band::kQuarter, 0, kNegated, {}};
constexpr Term kLineAbove{Band::kQuarter,        -1,         Band::kQuarter, 0,
                          kConjugatedAndNegated, kConjugated};
constexpr Term kLineBelow{Band::kQuarter, 1, Band::kQuarter, 0, kConjugatedAndNegated, kConjugated};

// The luminance loses the quarter band of its own line. The picture's colour is wider than that,
// and in PAL it is averaged over three lines.
constexpr std::array kNtscTerms{kToHalf, kToQuarter, kToHalf};
constexpr std::array kNtscGates{-2, 4, 2, kQuarter, kQuarter, kQuarter};
constexpr std::array kPalTerms{kToHalf, kLineAbove, kLineBelow, kToQuarter,
                               kToHalf, kLineAbove, kLineBelow};
constexpr std::array kPalGates{
    -2, -1, -1, 4, 2, 1, 1, kQuarter, kQuarter, kQuarter, kQuarter, kQuarter, kQuarter, kQuarter};

constexpr std::array kNtscNetwork{ByteLayer{kNtscTerms.size(), kNtscGates}};
constexpr std::array kPalNetwork{ByteLayer{kPalTerms.size(), kPalGates}};

}  // namespace

const Model kNtscNotch{.terms = kNtscTerms, .luma_terms = 1, .field_network = kNtscNetwork};
const Model kPalNotch{.terms = kPalTerms, .luma_terms = 3, .field_network = kPalNetwork};

}  // namespace atv::separator
