#include "composite/modulate.h"

#include "modulate_orc.h"

namespace atv {

void modulate(const LumaLine& luma, const ChromaLine& chroma,
              std::span<std::uint16_t> out) noexcept {
  atv_orc_modulate(out.data(), luma.luma, chroma.u, chroma.v, chroma.u_carrier, chroma.v_carrier,
                   luma.gate, luma.black, luma.blanking + 0.5F, static_cast<int>(out.size()));
}

void modulate(const LumaLine& luma, std::span<std::uint16_t> out) noexcept {
  atv_orc_gate_luma(out.data(), luma.luma, luma.gate, luma.black, luma.blanking + 0.5F,
                    static_cast<int>(out.size()));
}

}  // namespace atv
