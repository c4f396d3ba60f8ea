// SPDX-License-Identifier: LGPL-2.1-or-later
// The binary range coder of RFC 9043, clause 3.8.1, one decision at a time. It writes the headers,
// and the kernels take over its state for the samples.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace atv::ffv1 {

// A state is the probability of a 1, in 1/256. This gives each state's successor after a 1.
using Transitions = std::array<std::uint8_t, 256>;
inline constexpr int kContextStates = 32;
using SymbolStates = std::array<std::uint8_t, kContextStates>;

const Transitions& default_transitions();
SymbolStates even_states();

// The code is the sum of `digits`, each worth 1/256 of the one before. They have 16 bits, so no
// carry need be followed until the end.
struct RangeCoder {
  std::uint16_t range = 0xFF00;
  std::uint16_t low = 0;              // The next digit so far.
  std::vector<std::uint16_t> digits;  // It may have room to spare.
  std::size_t digit_count = 0;

  void restart();
  void make_room(std::size_t more_digits);
  void code(int probability, bool bit);
  void put_bit(std::uint8_t& state, bool bit, const Transitions& transitions);
  void put_number(SymbolStates& states, int value, bool is_signed, const Transitions& transitions);
  // Ends the code so that any byte may follow it.
  void finish(std::vector<std::uint8_t>& bytes);
};

// Calls put(state's number, bit) for each decision of a number, in order (clause 3.8.1.2).
template <typename Put>
void for_each_decision(int value, bool is_signed, Put put) {
  put(0, value == 0);
  if (value == 0) return;
  const auto size = static_cast<unsigned>(value < 0 ? -value : value);
  const int exponent = std::bit_width(size) - 1;
  for (int n = 0; n < exponent; ++n) put(1 + std::min(n, 9), true);
  put(1 + std::min(exponent, 9), false);
  for (int n = exponent - 1; n >= 0; --n) put(22 + std::min(n, 9), (size >> n & 1) != 0);
  if (is_signed) put(11 + std::min(exponent, 10), value < 0);
}

}  // namespace atv::ffv1
