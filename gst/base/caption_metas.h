// SPDX-License-Identifier: LGPL-2.1-or-later
// The CEA-608 bytes in a buffer's caption metas, of whichever kind those are.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "core/standards/captions.h"

namespace atv {

inline constexpr guint8 kS334FirstField = 0x80;

std::vector<FieldCaption> captions_of(GstBuffer* buffer);

}  // namespace atv
