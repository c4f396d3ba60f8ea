// SPDX-License-Identifier: LGPL-2.1-or-later
// A line's chrominance from a model's terms. Each model has its own code, in which a row that
// several terms share is read once.
#pragma once

#include <array>

#include "composite/comb/cells.h"
#include "composite/comb/model.h"

namespace atv::separator {

using Bands = std::array<CellRow, kBands>;
// The line being decoded is in the middle. Lines that no term uses may be null.
using NearLines = std::array<const Bands*, 2 * kMaxReach + 1>;

// picture = the narrow band + each term times its gate, but for the luminance's terms. If there are
// any of those, own = picture + them. The model must be one of models.h.
void add_field_terms(int cells, const Model& model, const NearLines& lines, const CellValues* gates,
                     CellRow& picture, CellRow& own) noexcept;

}  // namespace atv::separator
