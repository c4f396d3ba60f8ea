// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/range_coder.h"

#include <utility>

namespace atv::ffv1 {

const Transitions& default_transitions() {
  // RFC 9043, figure 24.
  static constexpr Transitions kTable{
      0,   0,   0,   0,   0,   0,   0,   0,   20,  21,  22,  23,  24,  25,  26,  27,  28,  29,  30,
      31,  32,  33,  34,  35,  36,  37,  37,  38,  39,  40,  41,  42,  43,  44,  45,  46,  47,  48,
      49,  50,  51,  52,  53,  54,  55,  56,  56,  57,  58,  59,  60,  61,  62,  63,  64,  65,  66,
      67,  68,  69,  70,  71,  72,  73,  74,  75,  75,  76,  77,  78,  79,  80,  81,  82,  83,  84,
      85,  86,  87,  88,  89,  90,  91,  92,  93,  94,  94,  95,  96,  97,  98,  99,  100, 101, 102,
      103, 104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 114, 115, 116, 117, 118, 119, 120,
      121, 122, 123, 124, 125, 126, 127, 128, 129, 130, 131, 132, 133, 133, 134, 135, 136, 137, 138,
      139, 140, 141, 142, 143, 144, 145, 146, 147, 148, 149, 150, 151, 152, 152, 153, 154, 155, 156,
      157, 158, 159, 160, 161, 162, 163, 164, 165, 166, 167, 168, 169, 170, 171, 171, 172, 173, 174,
      175, 176, 177, 178, 179, 180, 181, 182, 183, 184, 185, 186, 187, 188, 189, 190, 190, 191, 192,
      194, 194, 195, 196, 197, 198, 199, 200, 201, 202, 202, 204, 205, 206, 207, 208, 209, 209, 210,
      211, 212, 213, 215, 215, 216, 217, 218, 219, 220, 220, 222, 223, 224, 225, 226, 227, 227, 229,
      229, 230, 231, 232, 234, 234, 235, 236, 237, 238, 239, 240, 241, 242, 243, 244, 245, 246, 247,
      248, 248, 0,   0,   0,   0,   0,   0,   0};
  return kTable;
}

SymbolStates even_states() {
  SymbolStates states;
  states.fill(128);
  return states;
}

void RangeCoder::restart() {
  range = 0xFF00;
  low = 0;
  digit_count = 0;
}

void RangeCoder::make_room(std::size_t more_digits) {
  if (digits.size() < digit_count + more_digits) digits.resize(digit_count + more_digits);
}

void RangeCoder::code(int probability, bool bit) {
  const auto for_one = static_cast<std::uint16_t>(range * probability >> 8);
  if (bit) low += range - for_one;
  range = bit ? for_one : range - for_one;
  if (range >= 256) return;
  range <<= 8;
  make_room(1);
  digits[digit_count++] = std::exchange(low, 0);
}

void RangeCoder::put_bit(std::uint8_t& state, bool bit, const Transitions& transitions) {
  code(state, bit);
  state = bit ? transitions[state] : 256 - transitions[256 - state];
}

void RangeCoder::put_number(SymbolStates& states, int value, bool is_signed,
                            const Transitions& transitions) {
  for_each_decision(value, is_signed,
                    [&](int number, bool bit) { put_bit(states[number], bit, transitions); });
}

// The last digit is rounded up to a whole byte, and its low byte is left out.
void RangeCoder::finish(std::vector<std::uint8_t>& bytes) {
  const std::size_t first = bytes.size();
  bytes.resize(first + digit_count + 1);
  std::uint8_t* const out = &bytes[first];
  const std::uint16_t* const in = digits.data();
  unsigned carry = (low + 0xFFU) >> 8;
  for (std::size_t n = digit_count; n > 0; --n) {
    carry += in[n - 1];
    out[n] = static_cast<std::uint8_t>(carry);
    carry >>= 8;
  }
  out[0] = static_cast<std::uint8_t>(carry);
}

}  // namespace atv::ffv1
