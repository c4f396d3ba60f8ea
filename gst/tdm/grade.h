// SPDX-License-Identifier: LGPL-2.1-or-later
// How good a picture each ratio gives through a narrow channel.
#pragma once

#include "core/compressed/line_layout.h"

namespace atv {

// On the five-point scale, after a channel that is this wide.
double picture_grade(const LineLayout& layout, double bandwidth_hz);

// Best grade first. A bandwidth of 0 stands for a wide channel.
std::array<LineLayout, 3> layouts_by_grade(double bandwidth_hz);

}  // namespace atv
