// SPDX-License-Identifier: LGPL-2.1-or-later
// The input of decode, play and info: an analogtvsrc that has been asked what its file holds.
#pragma once

#include "analogtv/arguments.h"
#include "analogtv/words.h"
#include "base/findings.h"

namespace atv::command {

class LiveInput;

Options recording_options();
// With | between them.
std::string tape_nicks();
Options range_options();

class Recording {
 public:
  // Throws a Failure that says what the file seems to be.
  explicit Recording(const Arguments& arguments);

  GstElement* element() const { return element_.get(); }
  // Of those properties that leave the findings as they are.
  void set(const std::string& property, const std::string& value);
  Words words() const { return words_; }

  // The sound tracks follow the properties as they were at the last identify().
  const Findings& findings() const { return findings_; }
  // Every file that is part of the input.
  std::vector<std::string> files() const;
  // Of the range, or GST_CLOCK_TIME_NONE.
  GstClockTime length() const { return length_; }
  // Brings the findings up to date. The file is examined only once.
  void identify();

  // Null unless the input is a card or a radio.
  const LiveInput* live() const { return live_.get(); }
  // Stops such an input. Gives the job's exit status, or a failure's if the input has failed.
  int end_with(int status) const;

 private:
  void set_files(const char* property, const std::vector<std::string>& paths);
  void open_live_input(const Arguments& arguments);
  void set_range(const Arguments& arguments);

  std::shared_ptr<LiveInput> live_;
  std::string live_rate_from_;
  ObjectPtr<GstElement> element_;
  Words words_{"analogtvsrc", "name=in"};
  Findings findings_;
  std::vector<std::string> copies_;
  GstClockTime length_ = GST_CLOCK_TIME_NONE;
};

// Elements that take pictures and give them with square pixels, at the width of the analogue line.
std::string square_pixels(const Recording& recording);
// Elements that take rasters and give a picture with a waveform monitor and a vectorscope beside
// it.
std::string beside_scopes(const Recording& recording, const Arguments& arguments);

// Elements that leave a track's head-switch channel out, for it would be heard as a buzz. Each is
// led by "!", and there are none if it has no such channel.
std::string without_head_switch(const FoundTrack& track);

}  // namespace atv::command
