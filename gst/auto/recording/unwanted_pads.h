// SPDX-License-Identifier: LGPL-2.1-or-later
// A bin's user may link any of its source pads and leave the rest.
#pragma once

#include <gst/gst.h>

namespace atv::recording {

// While `ghost` is unlinked and another is linked, what reaches its target is dropped.
void drop_while_unwanted(GstPad* ghost, GstPad* target);

// The dropping hides from the reader that every linked pad has had enough, as after one still. So
// `inner`, which comes before the stream is split, tells it.
void end_when_unwanted(GstPad* inner, GstElement* bin);

}  // namespace atv::recording
