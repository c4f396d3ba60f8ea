// SPDX-License-Identifier: LGPL-2.1-or-later
// Keeps every caption byte in Scenarist files, and each channel's text in a SubRip file.
#pragma once

#include <deque>

#include "archive/beside.h"
#include "archive/caption_screen.h"
#include "archive/subtitles.h"
#include "core/standards/captions.h"

namespace atv::archive {

class CaptionFiles {
 public:
  explicit CaptionFiles(const MakeBeside& make);

  // For every frame.
  void follow(std::span<const FieldCaption> captions, std::int64_t time_ms);
  void finish(std::int64_t time_ms);
  // What CC1 now shows.
  const std::string& first_channel_text() const { return channels_.front().text; }

 private:
  struct Field {
    Field(const MakeBeside& make, int number);

    CaptionField decoder;
    FileBeside bytes;
    std::int64_t next_scenarist_frame = -1;  // At which the file's last line would go on.
    int pairs_on_line = 0;
    std::int64_t last_heard_ms = 0;
  };

  struct Channel {
    Channel(const MakeBeside& make, int number);
    void show(std::string now, std::int64_t time_ms);

    FileBeside file;
    SubtitleCutter cutter;
    std::string text;
    int entries = 0;
  };

  static void keep_bytes(Field& field, const FieldCaption& caption, std::int64_t time_ms);

  std::deque<Field> fields_;
  std::deque<Channel> channels_;
};

}  // namespace atv::archive
