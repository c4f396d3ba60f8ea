// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/stream_marks.h"

#include <algorithm>

#include "base/pool.h"

namespace atv::recording {
namespace {

struct AddedTags {
  TagListPtr tags;
  bool are_sent = false;
};

GstPadProbeReturn merge_tags(GstPad* pad, GstPadProbeInfo* info, gpointer data) noexcept {
  auto& added = *static_cast<AddedTags*>(data);
  if (GST_IS_BUFFER(info->data)) {
    if (!added.are_sent)
      gst_pad_push_event(pad, gst_event_new_tag(gst_tag_list_copy(added.tags.get())));
    return GST_PAD_PROBE_OK;
  }
  if (GST_EVENT_TYPE(info->data) != GST_EVENT_TAG) return GST_PAD_PROBE_OK;
  GstTagList* theirs = nullptr;
  gst_event_parse_tag(GST_PAD_PROBE_INFO_EVENT(info), &theirs);
  const GstTagScope scope = gst_tag_list_get_scope(added.tags.get());
  if (gst_tag_list_get_scope(theirs) != scope) return GST_PAD_PROBE_OK;

  const EventPtr old(GST_PAD_PROBE_INFO_EVENT(info));
  GstTagList* merged = gst_tag_list_merge(theirs, added.tags.get(), GST_TAG_MERGE_REPLACE);
  gst_tag_list_set_scope(merged, scope);
  info->data = gst_event_new_tag(merged);
  added.are_sent = true;
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn replace_silence(GstPad* pad, GstPadProbeInfo* info, gpointer) noexcept {
  GstBuffer* sound = GST_PAD_PROBE_INFO_BUFFER(info);
  if (std::ranges::any_of(MappedBytes(sound, GST_MAP_READ).get(),
                          [](std::byte byte) { return byte != std::byte{0}; }))
    return GST_PAD_PROBE_REMOVE;
  gst_pad_push_event(pad, gst_event_new_gap(GST_BUFFER_PTS(sound), GST_BUFFER_DURATION(sound)));
  return GST_PAD_PROBE_DROP;
}

}  // namespace

void add_tags(GstPad* pad, TagListPtr tags) {
  const auto watched = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM;
  gst_pad_add_probe(pad, static_cast<GstPadProbeType>(watched), merge_tags,
                    new AddedTags{std::move(tags)},
                    [](gpointer data) { delete static_cast<AddedTags*>(data); });
}

void mark_leading_silence(GstPad* pad) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, replace_silence, nullptr, nullptr);
}

}  // namespace atv::recording
