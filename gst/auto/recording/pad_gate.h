// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/gst.h>

#include <functional>
#include <vector>

namespace atv::recording {

// Holds each pad's first buffer or EOS until all have one, and calls `open` before letting them go.
// No data may flow yet.
void hold_until_all_have_data(const std::vector<GstPad*>& pads, std::function<void()> open);

}  // namespace atv::recording
