// SPDX-License-Identifier: LGPL-2.1-or-later
// The two bytes of CEA-608 that one field carries.
#pragma once

#include <array>
#include <cstdint>

namespace atv {

struct FieldCaption {
  int field;                          // 0 or 1.
  std::array<std::uint8_t, 2> bytes;  // With their parity bits.

  bool is_idle() const { return ((bytes[0] | bytes[1]) & 0x7F) == 0; }
};

}  // namespace atv
