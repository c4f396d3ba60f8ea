// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/digital/ac3_frame.h"
#include "core/digital/efm_decoder.h"

namespace atv {

// All that is digital in the sound of one raster of a disc.
struct DigitalTracks {
  DigitalSound sound;
  Ac3Sound ac3;
  std::array<std::vector<std::uint8_t>, 2> efm_runs;  // Of each field.
  std::vector<std::uint8_t> lead_in_runs;  // Just before the first frame, and only with that.
};

}  // namespace atv
