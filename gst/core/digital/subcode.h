// SPDX-License-Identifier: LGPL-2.1-or-later
// The Q channel of a disc's digital sound (ECMA-130, clause 22; IEC 60857 amendment 2, clause 13).
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace atv {

inline constexpr int kSectionFrames = 98;

struct Subcode {
  bool has_emphasis = false, is_data = false;
  std::optional<int> section;  // From the disc's start, 75 a second. The lead-in has none.
};

// It goes by the checksum alone, since some discs open their sections with other words than the
// standard's.
class SubcodeReader {
 public:
  // Gives the section that ends with this frame, if it is whole.
  std::optional<Subcode> read(std::uint16_t control_word);

 private:
  // The last 96 bits.
  std::uint64_t high_ = 0;
  std::uint32_t low_ = 0;
};

// With the polynomial's highest power left out, from 0, and the first bit highest.
constexpr std::uint16_t crc16_step(std::uint16_t crc, std::uint8_t byte, std::uint16_t polynomial) {
  crc ^= byte << 8;
  for (int bit = 0; bit < 8; ++bit) crc = crc << 1 ^ (crc >> 15) * polynomial;
  return crc;
}

}  // namespace atv
