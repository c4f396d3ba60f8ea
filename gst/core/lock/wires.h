// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells S-Video from other captures with two channels, such as composite video on one or on both.
#pragma once

#include "core/lock/line_tracker.h"

namespace atv {

// Whether the second channel has no syncs, and has the burst if the signal has one.
bool wires_are_y_and_c(const Capture& capture, const LineTracker& lines, std::int64_t first_line,
                       bool has_burst) noexcept;

}  // namespace atv
