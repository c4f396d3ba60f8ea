// SPDX-License-Identifier: LGPL-2.1-or-later
// Captions as subtitles: when each is shown, and its form in each kind of file.
#pragma once

#include "archive/encoder.h"

namespace atv::archive {

// Turns what is on the screen at each frame into subtitles.
class SubtitleCutter {
 public:
  // Longer ones are split.
  explicit SubtitleCutter(std::int64_t longest_ms = INT64_MAX) : longest_ms_(longest_ms) {}

  // Gives the subtitle that ends at this time, if one does. Empty text ends the last.
  std::optional<Subtitle> follow(const std::string& text, std::int64_t time_ms);

 private:
  std::int64_t longest_ms_;
  std::string shown_;
  std::int64_t since_ms_ = 0;
};

// They count from 1.
std::string subrip_entry(int number, const Subtitle& subtitle);

// For Matroska.
Track subrip_track();
void write_subrip(const Subtitle& subtitle, const PacketTaker& take);

// For QuickTime: 3GPP TS 26.245. The track runs to the file's end, in finer ticks than any other.
// FFmpeg's muxer compares the ticks of different tracks, and adds a sample to text that seems over.
Track timed_text_track();
void write_timed_text(std::span<const Subtitle> subtitles, std::int64_t end_ms,
                      const PacketTaker& take);

}  // namespace atv::archive
