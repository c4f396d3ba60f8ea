// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes a part of a stream seem the whole of it. The decoders read more, so that they have settled.
#pragma once

#include "base/handles.h"

namespace atv::recording {

// In the recording's own time. Either of the last two may be GST_CLOCK_TIME_NONE.
struct Range {
  GstClockTime start = 0, stop = GST_CLOCK_TIME_NONE;
  GstClockTime end_of_recording = GST_CLOCK_TIME_NONE;
};

// What is to be read for a range.
Range with_margins(Range range);

// From now on this source pad gives only that range, with times from 0. Seeks count from its start,
// and must flush and run forwards. Sound is cut to the sample, and a picture goes by its middle.
void cut_to_range(GstPad* pad, const Range& range);

}  // namespace atv::recording
