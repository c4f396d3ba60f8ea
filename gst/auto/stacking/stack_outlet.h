// SPDX-License-Identifier: LGPL-2.1-or-later
// Follows a cvbsstack within analogtvsrc. It gives the sound that the rasters carry on pads of its
// own, and lists the frames that were inserted, for the sound that they do not.
#pragma once

#include <memory>

#include "auto/edits/edit_list.h"

namespace atv::stacking {

// Beside `src` it has `audio`, `digital`, `recorded` and `ac3`, as discdec has.
GstElement* make_stack_outlet(std::shared_ptr<edits::EditList> list, int usual_rate_hz);

// Has it keep the digital sound that passes this pad just before the first frame of the range.
void keep_lead_in(GstElement* outlet, GstPad* rasters, GstClockTime range_start);

}  // namespace atv::stacking
