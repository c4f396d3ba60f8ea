// SPDX-License-Identifier: LGPL-2.1-or-later
// Carries a frame's PartLabel from cvbslock, discdec or tapedec. It is a GstCustomMeta without
// tags, so that filters and decoders copy it. docs/parts.md gives its structure.
#pragma once

#include <gst/gst.h>

#include "core/survey/parts.h"

namespace atv {

// While the plugin loads.
void register_part_meta();

// Replaces any label that the frame has.
void attach_part_label(const PartLabel& label, GstBuffer* frame);
std::optional<PartLabel> part_label_of(GstBuffer* frame);

}  // namespace atv
