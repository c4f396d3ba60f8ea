// SPDX-License-Identifier: LGPL-2.1-or-later
// The scales and captions behind the trace, drawn with cairo.
#pragma once

#include <cstdint>
#include <vector>

#include "scope/options.h"

namespace atv {

// The whole screen, row after row, as 0xffRRGGBB. Throws if cairo fails.
std::vector<std::uint32_t> draw_graticule(const ScopeLayout& layout);

}  // namespace atv
