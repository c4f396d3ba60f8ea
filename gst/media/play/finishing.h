// SPDX-License-Identifier: LGPL-2.1-or-later
// What a player does to a raster once its lines are straight.
#pragma once

#include <optional>

#include "core/standards/sync.h"

namespace atv::media {

// Scales the upper frequencies so that a burst of this size becomes nominal. A pickup's roll-off is
// not straight, and its bend shows nowhere else.
void level_response(double burst, RasterView raster) noexcept;

// Softens a tape's luminance by as much as gives the least error, for the noise on its syncs.
void quieten(const RasterFormat& format, RasterView raster) noexcept;

// Empty if neither field has a status code.
std::optional<bool> asks_for_cx(const RasterFormat& format, ConstRasterView raster) noexcept;

// PAL discs have a pilot on their syncs that reaches blanking level, and would upset later clamps.
void remove_pilot(const RasterFormat& format, const SyncLines& syncs, RasterView raster) noexcept;

}  // namespace atv::media
