// SPDX-License-Identifier: LGPL-2.1-or-later
// Cuts and moves sound, AC-3 or teletext as its pictures were. Samples keep their values.
#pragma once

#include <memory>

#include "auto/edits/edit_list.h"

namespace atv::edits {

// Its thread waits for the pictures, so a long queue must come before it.
GstElement* make_splicer(std::shared_ptr<EditList> list);

}  // namespace atv::edits
