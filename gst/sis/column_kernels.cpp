// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/column_kernels.h"

#include "column_kernels_orc.h"

namespace atv::sis {

void weigh_columns(Plane<const float> rows, std::span<const float> weights,
                   std::span<float> out) noexcept {
  constexpr int kRowsAtOnce = 6;
  for (int done = 0; done < std::ssize(weights); done += kRowsAtOnce) {
    std::array<const float*, kRowsAtOnce> s;
    std::array<float, kRowsAtOnce> w;
    for (int n = 0; n < kRowsAtOnce; ++n) {
      const bool used = done + n < std::ssize(weights);
      s[n] = rows.row(used ? done + n : done).data();
      w[n] = used ? weights[done + n] : 0;
    }
    const auto weigh = done == 0 ? atv_orc_weigh_six : atv_orc_add_six;
    weigh(out.data(), s[0], s[1], s[2], s[3], s[4], s[5], w[0], w[1], w[2], w[3], w[4], w[5],
          static_cast<int>(out.size()));
  }
}

void lift_column(const std::uint16_t* codes, const float* bottom, const float* has_edge, float rise,
                 std::span<float> out) noexcept {
  atv_orc_lift_column(out.data(), codes, bottom, has_edge, rise, static_cast<int>(out.size()));
}

void slice_slot(const float* values, const SlotSlicer& slicer, std::span<std::uint16_t> levels,
                float* total, float* worst) noexcept {
  atv_orc_slice_slot(levels.data(), total, worst, values, slicer.bias, slicer.lowest,
                     slicer.highest, slicer.is_loud ? 1 : 0, static_cast<int>(levels.size()));
}

void weigh_levels(const std::uint16_t* levels, const float* weights, float gain,
                  std::span<float> out) noexcept {
  atv_orc_weigh_levels(out.data(), levels, weights, gain, static_cast<int>(out.size()));
}

void draw_column(const std::uint16_t* blanking, int depth, const std::array<ColumnTerm, 2>& rises,
                 const std::array<ColumnTerm, 2>& pulses, std::span<std::uint16_t> out) noexcept {
  atv_orc_draw_column(out.data(), blanking, rises[0].counts, rises[1].counts, pulses[0].counts,
                      pulses[1].counts, depth, rises[0].codes, rises[1].codes, pulses[0].codes,
                      pulses[1].codes, static_cast<int>(out.size()));
}

}  // namespace atv::sis
