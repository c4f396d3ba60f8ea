// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/chroma.h"

#include "chroma_orc.h"

namespace atv {

void add_chroma(std::span<const std::uint16_t> chroma, std::span<std::uint16_t> luma) noexcept {
  atv_orc_add_chroma(luma.data(), chroma.data(), kChromaZero, static_cast<int>(chroma.size()));
}

}  // namespace atv
