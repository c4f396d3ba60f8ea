// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/denoise/denoise_kernels.h"

#include "denoise_orc.h"

namespace atv {

void sum_change(ConstFloatRow fresh, ConstFloatRow stored, FloatRow total,
                FloatRow energy) noexcept {
  atv_orc_sum_change(total.data(), energy.data(), fresh.data(), stored.data(),
                     static_cast<int>(total.size()));
}

void sum_roughness(ConstFloatRow above, ConstFloatRow middle, ConstFloatRow below,
                   FloatRow energy) noexcept {
  atv_orc_sum_roughness(energy.data(), above.data(), middle.data(), below.data(),
                        static_cast<int>(energy.size()));
}

void update_store(ConstFloatRow fresh, ConstFloatRow least_share, float slope, float threshold,
                  FloatRow stored) noexcept {
  atv_orc_update_store(stored.data(), fresh.data(), least_share.data(), slope, threshold,
                       static_cast<int>(stored.size()));
}

}  // namespace atv
