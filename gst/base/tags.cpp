// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/tags.h"

#include <vector>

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

std::vector<std::string> comments_of(const GstTagList* tags) {
  std::vector<std::string> comments;
  for (const gchar* text = nullptr;
       gst_tag_list_peek_string_index(tags, GST_TAG_COMMENT, comments.size(), &text);) {
    comments.emplace_back(text);
  }
  return comments;
}

std::string keyword_for(const char* tag, bool value) {
  return std::string(tag) + (value ? "=true" : "=false");
}

// At the end of the first comment, which is the only one that matroskamux keeps.
void renew_keywords(GstTagList* tags) {
  std::vector<std::string> comments = comments_of(tags);
  if (comments.empty()) comments.emplace_back();
  std::string& text = comments.front();
  for (const auto& [tag, unusual] :
       {std::pair(setup_tag(), false), std::pair(widescreen_tag(), true)}) {
    const std::string keyword = keyword_for(tag, unusual);
    if (const auto at = text.find(keyword); at != std::string::npos)
      text.erase(at, keyword.size() + 1);
    while (text.ends_with(' ')) text.pop_back();
    gboolean value = FALSE;
    if (gst_tag_list_get_boolean(tags, tag, &value) && (value != FALSE) == unusual)
      text += (text.empty() ? "" : " ") + keyword;
  }
  gst_tag_list_remove_tag(tags, GST_TAG_COMMENT);
  for (const std::string& comment : comments) {
    if (!comment.empty())
      gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_COMMENT, comment.c_str(), nullptr);
  }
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

std::optional<bool> keyword_in(GstEvent* event, const char* tag) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return std::nullopt;
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  for (const std::string& comment : comments_of(tags)) {
    for (const bool value : {false, true}) {
      if (comment.find(keyword_for(tag, value)) != std::string::npos) return value;
    }
  }
  return std::nullopt;
}

std::optional<std::string> stream_title_in(GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return std::nullopt;
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  const gchar* title = nullptr;
  if (gst_tag_list_get_scope(tags) != GST_TAG_SCOPE_STREAM ||
      !gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &title)) {
    return std::nullopt;
  }
  return title;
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

  renew_keywords(sent_.get());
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
