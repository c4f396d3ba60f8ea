// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/tags.h"

namespace atv {
namespace {

const char* register_tag(const char* name, const char* nick, const char* blurb) {
  gst_tag_register_static(name, GST_TAG_FLAG_DECODED, G_TYPE_BOOLEAN, nick, blurb,
                          gst_tag_merge_use_first);
  return name;
}

void copy_our_tag(const GstTagList* from, const gchar* tag, gpointer to) {
  if (!g_str_has_prefix(tag, "analogtv-")) return;
  gst_tag_list_add_value(GST_TAG_LIST(to), GST_TAG_MERGE_REPLACE, tag,
                         gst_tag_list_get_value_index(from, tag, 0));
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

EventPtr StreamTags::merge_into(EventPtr event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_STREAM_START) *this = {};
  if (GST_EVENT_TYPE(event.get()) != GST_EVENT_TAG) return event;

  GstTagList* tags = nullptr;
  gst_event_parse_tag(event.get(), &tags);
  gst_tag_list_foreach(tags, copy_our_tag, ours_.get());
  if (gst_tag_list_get_scope(tags) != GST_TAG_SCOPE_STREAM) return event;

  gst_tag_list_insert(ours_.get(), forced_.get(), GST_TAG_MERGE_REPLACE);
  sent_.reset(gst_tag_list_merge(tags, ours_.get(), GST_TAG_MERGE_REPLACE));
  if (gst_tag_list_is_empty(ours_.get())) return event;

  EventPtr merged(gst_event_new_tag(gst_tag_list_copy(sent_.get())));
  gst_event_set_seqnum(merged.get(), gst_event_get_seqnum(event.get()));
  return merged;
}

std::optional<bool> StreamTags::value(const char* tag) const {
  gboolean value = FALSE;
  if (!gst_tag_list_get_boolean(ours_.get(), tag, &value)) return std::nullopt;
  return value != FALSE;
}

EventPtr StreamTags::set(const char* tag, bool value) {
  gst_tag_list_add(forced_.get(), GST_TAG_MERGE_REPLACE, tag, gboolean{value}, nullptr);
  return merge_into(EventPtr(gst_event_new_tag(gst_tag_list_copy(sent_.get()))));
}

}  // namespace atv
