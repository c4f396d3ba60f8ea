// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/part_list.h"

#include "base/part_meta.h"
#include "base/tags.h"

namespace atv::command {
namespace {

bool is_tagged_wide(GstPad* pad) {
  for (guint index = 0;; ++index) {
    const EventPtr tags(gst_pad_get_sticky_event(pad, GST_EVENT_TAG, index));
    if (!tags) return false;
    if (const auto wide = tag_in(tags.get(), widescreen_tag())) return *wide;
  }
}

}  // namespace

void PartList::see(GstPad* pad, GstBuffer* raster, GstClockTime time) {
  PartLabel stored;
  stored.lines = findings_.lines();
  stored.has_signal = true;
  PartLabel label = part_label_of(raster).value_or(stored);
  // The lock cannot know that its signal came from a receiver.
  if (label.kind.empty() || findings_.kind == "iq") label.kind = findings_.kind;

  const bool is_wide = is_tagged_wide(pad);
  const bool starts = follower_.follow(label);
  if (label.has_signal && (starts || parts_.empty() || is_wide != parts_.back().is_wide)) {
    if (!parts_.empty()) parts_.back().end = time;
    parts_.push_back({time, time, label, is_wide});
  }
  if (!parts_.empty()) parts_.back().end = time + GST_BUFFER_DURATION(raster);
}

}  // namespace atv::command
