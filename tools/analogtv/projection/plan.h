// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "analogtv/projection/room.h"

namespace atv::projection {

// The room from above, as SVG. Seats and floor are coloured by their least contrast.
std::string seating_plan(const Room& room);

}  // namespace atv::projection
