// SPDX-License-Identifier: LGPL-2.1-or-later
// What a decode says at its end: what the recording held and the output does not.
#pragma once

#include <optional>

#include "analogtv/recording.h"

namespace atv::command {

class Account {
 public:
  Account(const Recording& recording, const Arguments& arguments)
      : recording_(recording), arguments_(arguments) {}

  // For each element message.
  void see(const GstStructure* message);
  // For what the command itself leaves out.
  void add(const std::string& line) { lines_.push_back(line); }
  // `done` is how much of the recording was decoded. Most decodes have no line.
  std::vector<std::string> lines(GstClockTime done) const;

 private:
  struct Stretch {
    GstClockTime start, end = GST_CLOCK_TIME_NONE;
  };

  std::optional<std::string> lock_line(GstClockTime done) const;
  std::vector<std::string> sound_lines(GstClockTime done) const;

  const Recording& recording_;
  const Arguments& arguments_;
  std::vector<std::string> lines_;
  // All times are the recording's own.
  GstClockTime start_ = 0;
  std::vector<Stretch> unlocked_;
  std::vector<GstClockTime> mutes_;
  bool has_digital_sound_ = false;
};

}  // namespace atv::command
