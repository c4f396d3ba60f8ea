// SPDX-License-Identifier: LGPL-2.1-or-later
// The tables that drive a separator. docs/combs.md explains the method, and tools/fit makes them.
//
// Chrominance is complex: U + jV, or U - jV on the lines where PAL inverts V.
#pragma once

#include <span>

namespace atv::separator {

// What is kept of each line. The first four are its demodulated chrominance, each with half the
// bandwidth of the one before. The next six are the sidebands that those halvings take away.
enum class Band {
  kWide,
  kHalf,
  kQuarter,
  kNarrow,
  kFarBelow,
  kFarAbove,
  kMidBelow,
  kMidAbove,
  kNearBelow,
  kNearAbove,
  kLuma,  // Coarse luminance, pairs of samples standing for complex numbers.
};
inline constexpr int kBands = 11;

// Conjugates a complex number or not, then turns it by right angles.
struct Turn {
  int quarters;
  bool conjugate;
};
inline constexpr Turn kNegated{2, false};
inline constexpr Turn kConjugated{0, true};
inline constexpr Turn kConjugatedAndNegated{2, true};

// turn(band[line] + other_turn(other_band[other_line])), with lines counted from the one decoded.
struct Term {
  Band band;
  int line;
  Band other_band;
  int other_line;
  Turn other_turn, turn;
};

// Of band[line] + turn(band[line - distance]).
struct Energy {
  Band band;
  int distance;
  Turn turn;
};

struct Input {
  int energy;  // An index into Model::energies.
  int line;
};

struct Layer {
  int outputs;
  std::span<const float> weights;  // The biases, then a row for each input.
};

// Each output is (bias + the inputs times their weights) * scale. In a hidden layer that is over
// 2^15, rounded and limited to a byte; a gate has 14 bits after the point. A unit's weights add up
// to at most 257 without their signs, and each pair of them to at most 127 either way.
struct ByteLayer {
  int outputs;
  std::span<const int> numbers;  // The biases, the scales, then a row of weights for each input.
};

// Chrominance is the narrow band plus each term times its gate. The gates come from a network.
struct Model {
  std::span<const Energy> energies;
  std::span<const Input> inputs;
  std::span<const Term> terms;
  // This many of the first terms count only in what is taken out of the luminance, which keeps a
  // PAL line's own phase error while the picture's colour is rid of it.
  int luma_terms;
  std::span<const ByteLayer> field_network;
  std::span<const Layer> frame_network;  // Gates the combs across frames.
};

// Bounds on every model.
inline constexpr int kMaxReach = 4;  // Field lines up and down.
inline constexpr int kMaxEnergies = 16;
inline constexpr int kMaxLayerWidth = 48;
inline constexpr int kMaxLayers = 3;

}  // namespace atv::separator
