// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns the pictures' caption metas into subtitles for a muxer, which GStreamer's own plugins
// cannot.
#pragma once

#include <optional>

#include "analogtv/caption_screen.h"
#include "base/handles.h"

namespace atv::command {

// The muxer waits while a subtitle is on the screen, since it must know its length. Longer ones are
// split, and the other streams' queues must hold more than this.
inline constexpr GstClockTime kLongestSubtitle = 4 * GST_SECOND;

// Field 1's bytes, if the picture has them.
std::optional<std::array<guint8, 2>> caption_bytes(GstBuffer* picture);

class CaptionTrack {
 public:
  // `source` is an appsrc of text. The track ends with the stream at `pictures`, a sink pad.
  CaptionTrack(ObjectPtr<GstElement> source, GstPad* pictures);

  // For each picture, on its streaming thread.
  void follow(GstBuffer* picture, GstClockTime running_time);

 private:
  void send_until(GstClockTime time);

  ObjectPtr<GstElement> source_;
  CaptionScreen screen_;
  std::string shown_;
  GstClockTime sent_until_ = 0, end_ = 0;
};

}  // namespace atv::command
