// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/tags.h"

namespace atv {
namespace {

const char* register_tag(const char* name, const char* nick, const char* blurb) {
  gst_tag_register_static(name, GST_TAG_FLAG_DECODED, G_TYPE_BOOLEAN, nick, blurb,
                          gst_tag_merge_use_first);
  return name;
}

}  // namespace

const char* setup_tag() {
  static const char* const name = register_tag("analogtv-setup", "black-level setup",
                                               "Whether black lies 7.5 IRE above blanking");
  return name;
}

const char* widescreen_tag() {
  static const char* const name =
      register_tag("analogtv-widescreen", "widescreen", "Whether the picture is meant for 16:9");
  return name;
}

std::optional<bool> tag_in(GstEvent* event, const char* tag) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return std::nullopt;
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  gboolean value = FALSE;
  if (!gst_tag_list_get_boolean(tags, tag, &value)) return std::nullopt;
  return value != FALSE;
}

}  // namespace atv
