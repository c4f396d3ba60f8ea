// SPDX-License-Identifier: LGPL-2.1-or-later
// The input of decode, play and info: an analogtvsrc that has been asked what its file holds.
#pragma once

#include "analogtv/arguments.h"
#include "analogtv/words.h"
#include "base/handles.h"

namespace atv::command {

Options recording_options();
Options range_options();

// A field of any type as text, or an empty string. The structure may be null.
std::string field_text(const GstStructure* fields, const char* name);
const GstStructure* inner_fields(const GstStructure* fields, const char* name);

class Recording {
 public:
  // Throws a Failure that says what the file seems to be.
  explicit Recording(const Arguments& arguments);

  GstElement* element() const { return element_.get(); }
  // Of those properties that leave the findings as they are.
  void set(const std::string& property, const std::string& value);
  Words words() const { return words_; }

  const GstStructure* findings() const { return findings_.get(); }
  std::string found(const char* name) const { return field_text(findings(), name); }
  bool has_sound() const { return has_sound_; }
  // Of the range, or GST_CLOCK_TIME_NONE.
  GstClockTime length() const { return length_; }
  // Keeps the shape that it starts with, since a file can have only one.
  void fix_aspect();

 private:
  void identify();
  void set_range(const Arguments& arguments);

  ObjectPtr<GstElement> element_;
  Words words_{"analogtvsrc", "name=in"};
  StructurePtr findings_;
  bool has_sound_ = false, has_chosen_aspect_;
  GstClockTime length_ = GST_CLOCK_TIME_NONE;
};

// Elements that take pictures and give them with square pixels, at the width of the analogue line.
std::string square_pixels(const Recording& recording);
// Elements that take rasters and give a picture with a waveform monitor and a vectorscope beside
// it.
std::string beside_scopes(const Recording& recording, const Arguments& arguments);

}  // namespace atv::command
