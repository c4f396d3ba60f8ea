// SPDX-License-Identifier: LGPL-2.1-or-later
// Loops and ends the stream that one of encode's readers gives.
#pragma once

#include <gst/gst.h>

namespace atv::command {

// `pad` is the sink pad of a queue, beyond which the stream is unbroken. It starts again after each
// `period`, and ends at `duration` or on Ctrl-C. Either time may be GST_CLOCK_TIME_NONE.
void repeat_and_limit(GstPad* pad, GstClockTime period, GstClockTime duration);

}  // namespace atv::command
