// SPDX-License-Identifier: LGPL-2.1-or-later
// What a raster's geometry cannot say travels as boolean tags.
#pragma once

#include <gst/gst.h>

#include <optional>

#include "base/handles.h"

namespace atv {

// False when a 525-line signal has black at blanking level, as in Japan.
const char* setup_tag();
// True when the picture is meant to be shown at 16:9.
const char* widescreen_tag();

// Empty unless this is a tag event that has the tag.
std::optional<bool> tag_in(GstEvent* event, const char* tag);
// Matroska keeps only the tags that it knows, so ours are repeated in the comment where they are
// not the usual: "analogtv-setup=false analogtv-widescreen=true". This reads one back.
std::optional<bool> keyword_in(GstEvent* event, const char* tag);
// Empty unless this is a tag event that names its own stream.
std::optional<std::string> stream_title_in(GstEvent* event);

// A pad keeps only its latest list of stream tags, for elements that are linked later. So every
// list that goes out must hold both upstream's tags and ours.
class StreamTags {
 public:
  // For each event on its way downstream. Puts our tags into a list that lacks them.
  EventPtr merge_into(EventPtr event);

  // What downstream has been told.
  std::optional<bool> value(const char* tag) const;
  // From now on the tag has this value, whatever upstream says. Gives the event that tells so.
  EventPtr set(const char* tag, bool value);

 private:
  TagListPtr sent_{gst_tag_list_new_empty()};    // The latest list of stream scope.
  TagListPtr ours_{gst_tag_list_new_empty()};    // The latest value of each analogtv tag.
  TagListPtr forced_{gst_tag_list_new_empty()};  // By set().
};

}  // namespace atv
