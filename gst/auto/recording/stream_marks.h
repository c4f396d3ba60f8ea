// SPDX-License-Identifier: LGPL-2.1-or-later
// What a recording's streams say of themselves, from a source pad on.
#pragma once

#include "base/handles.h"

namespace atv::recording {

// The stream has these tags before its first buffer, whatever upstream's of that scope say.
void add_tags(GstPad* pad, TagListPtr tags);

// Silence becomes gaps until the first sound, so that a sink need not make a track of nothing.
void mark_leading_silence(GstPad* pad);

}  // namespace atv::recording
