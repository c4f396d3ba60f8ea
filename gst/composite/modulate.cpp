// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/modulate.h"

#include <bit>

#include "modulate_orc.h"

namespace atv {

void turn_chroma(const std::int16_t* cb, const std::int16_t* cr, const ChromaMatrix& matrix,
                 std::span<std::int16_t> pairs) noexcept {
  const auto column = [](int first, int second) {
    return std::bit_cast<std::int32_t>(
        std::array{static_cast<std::int16_t>(first), static_cast<std::int16_t>(second)});
  };
  atv_orc_turn_chroma(pairs.data(), cb, cr, column(matrix[0][0], matrix[1][0]),
                      column(-matrix[0][1], -matrix[1][1]), static_cast<int>(pairs.size() / 2));
}

void gate_picture(const std::uint16_t* blank, const float* gate, int blanking,
                  std::span<std::uint16_t> line) noexcept {
  atv_orc_gate_picture(line.data(), blank, gate, static_cast<float>(blanking),
                       static_cast<int>(line.size()));
}

}  // namespace atv
