// SPDX-License-Identifier: LGPL-2.1-or-later
// What the codes in a LaserDisc's vertical interval mean (IEC 60856 and 60857, clause 10.1).
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace atv {

// The 24 bits of lines 16, 17 and 18 of one field. A line without a code has 0.
using DiscCodes = std::array<std::uint32_t, 3>;

struct DiscPlace {
  std::optional<int> picture, chapter;
  std::optional<int> minutes;  // With the hours.
  std::optional<int> frames;   // Into that minute.
  bool lead_in = false, lead_out = false;
};

// Empty if a digit is over 9.
std::optional<int> from_bcd(std::uint32_t bcd);

// In these two the rate is 25 or 30.
// Whether 24 bits have the form of any code. A grating reads as FFFFFF, which has none.
bool is_disc_code(std::uint32_t code, int frames_a_second);
DiscPlace disc_place(const std::array<DiscCodes, 2>& fields, int frames_a_second);

}  // namespace atv
