// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds line syncs that no slicer can part from the picture, as in noise, echoes or a sagging
// level, by adding lines together at every possible line rate.
#pragma once

#include <cstdint>
#include <optional>

#include "core/lock/sync_search.h"

namespace atv {

// Looks at the same window as SyncSearch::search(), or at as much of it as the capture has.
std::optional<FoundSyncs> search_by_folding(const Capture& capture, std::int64_t first_cell,
                                            Polarity polarity) noexcept;

}  // namespace atv
