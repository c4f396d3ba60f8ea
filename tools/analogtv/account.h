// SPDX-License-Identifier: LGPL-2.1-or-later
// What a decode says at its end: what the recording held and the output does not.
#pragma once

#include <optional>

#include "analogtv/digital_account.h"
#include "analogtv/recording.h"
#include "analogtv/restoration.h"
#include "core/survey/parts.h"

namespace atv::command {

class Account {
 public:
  Account(const Recording& recording, const Arguments& arguments)
      : recording_(recording), arguments_(arguments) {}

  // For each element message.
  void see(const GstStructure* message);
  // For each frame, with its time in the output. One thread, which ends before lines().
  void see_frame(GstBuffer* frame, GstClockTime time);
  // For what the command itself leaves out.
  void add(const std::string& line) { lines_.push_back(line); }
  // Sound in the syncs then stays there, and needs no track.
  void keep_syncs() { keeps_syncs_ = true; }
  // The same for digital sound, in an .efm file.
  void keep_efm() { keeps_efm_ = true; }
  // `done` is how much of the recording was decoded. Most decodes have no line.
  std::vector<std::string> lines(GstClockTime done) const;

 private:
  std::optional<std::string> lock_line() const;
  std::optional<std::string> doubt_of_this_part() const;
  std::vector<std::string> sound_lines(GstClockTime done) const;

  const Recording& recording_;
  const Arguments& arguments_;
  std::vector<std::string> lines_;
  // All times are the recording's own.
  GstClockTime start_ = 0;
  Findings played_;  // With the files of sound lined up.
  bool heard_hifi_ = false;
  GstClockTime tape_sound_from_ = GST_CLOCK_TIME_NONE;
  std::vector<GstClockTime> mutes_;
  DigitalAccount digital_;
  RestorationAccount restoration_;
  bool keeps_efm_ = false, keeps_syncs_ = false;
  GstClockTime sound_in_syncs_from_ = GST_CLOCK_TIME_NONE;

  // These times are the output's.
  std::int64_t unlocked_frames_ = 0, unlocked_stretches_ = 0;
  GstClockTime first_unlocked_ = 0;
  bool was_locked_ = true;
  // A guess counts if its part ends without better evidence.
  PartFollower parts_;
  GstClockTime part_start_ = 0;
  bool speed_is_settled_ = false;
  std::optional<std::string> speed_doubt_;
};

}  // namespace atv::command
