// SPDX-License-Identifier: LGPL-2.1-or-later
// Damage to a stream of bytes that leaves most of it whole, so that it reaches the error
// correction.
#pragma once

#include <cstdlib>
#include <random>

#include "media/digital_signals.h"

namespace atv::fuzz {

// Each edit is a kind, two bytes of place, a length and a value. `mark` is told of dropouts.
void edit(test::Bytes& bytes, std::span<const std::uint8_t> edits, auto&& mark) {
  constexpr std::size_t kMostEdits = 100;
  for (std::size_t n = 0; n < kMostEdits && edits.size() >= 5 && !bytes.empty();
       ++n, edits = edits.subspan(5)) {
    const std::size_t first = (edits[1] << 8 | edits[2]) * bytes.size() >> 16;
    const std::size_t count =
        std::min<std::size_t>(edits[3] * edits[3] / 8 + 1, bytes.size() - first);
    const auto part = std::span(bytes).subspan(first, count);
    switch (edits[0] % 6) {
      case 0:
        part[0] = edits[4];
        break;
      case 1:
        std::ranges::fill(part, edits[4] % 16);
        break;
      case 2:
        bytes.erase(bytes.begin() + first, bytes.begin() + first + count);
        break;
      case 3:
        bytes.insert(bytes.begin() + first, std::min<std::size_t>(count, 200), edits[4] % 16);
        break;
      case 4:
        mark(first, first + count);
        [[fallthrough]];
      default:
        std::shuffle(part.begin(), part.end(), std::minstd_rand(edits[4]));
    }
  }
}

}  // namespace atv::fuzz
