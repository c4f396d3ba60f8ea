// SPDX-License-Identifier: LGPL-2.1-or-later
// Passes the metas of five frames on to four.
#pragma once

#include <gst/video/video.h>

#include "base/metas.h"
#include "core/files/field_record.h"

namespace atv::film {

// Whether a disc marks this field, 0 or 1, as the first of a film frame.
bool is_marked(const FrameRecords& records, int field);

class FilmMetas {
 public:
  // For each frame that comes in, when its time has come.
  void add(GstBuffer* frame);
  // Every caption goes on. Time code counts the new frames, and jumps where the old did.
  void move_to(GstBuffer* frame, Rational rate);

 private:
  struct FreeTimeCode {
    void operator()(GstVideoTimeCode* code) const { gst_video_time_code_free(code); }
  };
  using TimeCodePtr = std::unique_ptr<GstVideoTimeCode, FreeTimeCode>;

  PendingMetas pending_;
  // Of all the pending frames, since a reader finds only one such meta.
  std::optional<FrameRecords> records_;
  bool has_several_records_ = false;
  TimeCodePtr due_in_, jump_, out_;
};

}  // namespace atv::film
