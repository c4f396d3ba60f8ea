// SPDX-License-Identifier: LGPL-2.1-or-later
// What an element that holds frames may do with a serialized event.
#pragma once

#include <gst/gst.h>

namespace atv {

// Such an event only has to keep its place among the frames. Any other must bring them out first.
inline bool can_wait_among_frames(GstEventType type) {
  return type == GST_EVENT_TAG || type == GST_EVENT_TOC || type == GST_EVENT_CUSTOM_DOWNSTREAM ||
         type == GST_EVENT_CUSTOM_DOWNSTREAM_STICKY;
}

}  // namespace atv
