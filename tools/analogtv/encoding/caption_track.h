// SPDX-License-Identifier: LGPL-2.1-or-later
// Subtitles as pop-on captions in CC1: the two bytes that each frame carries.
#pragma once

#include <array>
#include <map>

#include "analogtv/encoding/subtitle_file.h"
#include "core/standards/standard.h"

namespace atv::command {

class CaptionTrack {
 public:
  using Pair = std::array<guint8, 2>;

  CaptionTrack(const std::vector<Cue>& cues, Rational frame_rate);

  // Gives each frame that passes its bytes, in place of the clip's own. They start again after
  // each `period`, if that is valid. This must outlive the streaming.
  void attach_at(GstPad* pad, GstClockTime period) const;
  // Sentences on what could not be sent as it was written.
  std::vector<std::string> losses() const;

 private:
  // Bytes that must go in consecutive frames.
  using Run = std::vector<Pair>;

  std::vector<Run> loading_of(const std::string& text);
  void type(const std::u32string& row, std::vector<Run>& runs);
  void send(const Run& run, gint64 not_before);

  Rational frame_rate_;
  std::map<gint64, Pair> pairs_;  // By frame, without parity.
  gint64 next_frame_ = 0;
  int late_cues_ = 0, replaced_letters_ = 0, lost_rows_ = 0;
};

}  // namespace atv::command
