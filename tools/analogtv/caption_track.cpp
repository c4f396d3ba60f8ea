// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/caption_track.h"

#include <gst/video/video.h>

namespace atv::command {
namespace {

// Rolling captions change with every frame, and are gathered for this long.
constexpr GstClockTime kShortestSubtitle = 300 * GST_MSECOND;

}  // namespace

std::optional<std::array<guint8, 2>> caption_bytes(GstBuffer* picture) {
  const GstVideoCaptionMeta* meta = gst_buffer_get_video_caption_meta(picture);
  if (meta == nullptr || meta->caption_type != GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A)
    return std::nullopt;
  for (gsize at = 0; at + 3 <= meta->size; at += 3) {
    if ((meta->data[at] & 0x80) != 0) return {{meta->data[at + 1], meta->data[at + 2]}};
  }
  return std::nullopt;
}

CaptionTrack::CaptionTrack(ObjectPtr<GstElement> source, GstPad* pictures)
    : source_(std::move(source)) {
  const auto end = [](GstPad*, GstPadProbeInfo* info, gpointer data) noexcept {
    if (GST_EVENT_TYPE(info->data) != GST_EVENT_EOS) return GST_PAD_PROBE_OK;
    auto& track = *static_cast<CaptionTrack*>(data);
    track.send_until(track.end_);
    GstFlowReturn ignored = GST_FLOW_OK;
    g_signal_emit_by_name(track.source_.get(), "end-of-stream", &ignored);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pictures, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, end, this, nullptr);
}

void CaptionTrack::send_until(GstClockTime time) {
  if (time <= sent_until_) return;
  if (shown_.empty()) {
    gst_element_send_event(source_.get(), gst_event_new_gap(sent_until_, time - sent_until_));
  } else {
    const BufferPtr subtitle(gst_buffer_new_memdup(shown_.data(), shown_.size()));
    GST_BUFFER_PTS(subtitle.get()) = sent_until_;
    GST_BUFFER_DURATION(subtitle.get()) = time - sent_until_;
    GstFlowReturn ignored = GST_FLOW_OK;
    g_signal_emit_by_name(source_.get(), "push-buffer", subtitle.get(), &ignored);
  }
  sent_until_ = time;
}

void CaptionTrack::follow(GstBuffer* picture, GstClockTime running_time) {
  end_ = running_time + GST_BUFFER_DURATION(picture);
  if (const auto bytes = caption_bytes(picture)) screen_.receive((*bytes)[0], (*bytes)[1]);
  std::string text = screen_.text();
  const GstClockTime age = running_time - std::min(running_time, sent_until_);
  const bool has_grown = !shown_.empty() && text.starts_with(shown_);
  if (shown_.empty() || age >= kLongestSubtitle ||
      (text != shown_ && (!has_grown || age >= kShortestSubtitle)))
    send_until(running_time);
  shown_ = std::move(text);
}

}  // namespace atv::command
