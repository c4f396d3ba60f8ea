// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/restoration.h"

#include "base/structures.h"
#include "base/timing.h"

namespace atv::command {
namespace {

// No two captures start and end together.
constexpr gint64 kLeastNamedSurplus = GST_SECOND / 2;

}  // namespace

Options restoration_options() {
  return {{"copy", "FILE", "Stack the pictures of another capture of IN; may be repeated"},
          {"film", "", "Give each film frame once, progressive"}};
}

void RestorationAccount::see(const GstStructure* message) {
  const auto read = [&](const char* name, gint64& value) {
    gst_structure_get_int64(message, name, &value);
  };
  is_film_ |= gst_structure_has_name(message, "film") != FALSE;
  if (gst_structure_has_name(message, "filmdec")) {
    read("frames", frames_);
    read("deinterlaced", deinterlaced_);
    read("dropped", dropped_);
    read("repeated", repeated_);
  }
  if (!gst_structure_has_name(message, "cvbsstack")) return;
  Copy& copy = copies_.emplace_back(Copy{field_text(message, "copy")});
  read("frames", copy.frames);
  read("stacked", copy.stacked);
  read("filled", copy.filled);
  read("duration", copy.duration);
  gst_structure_get_uint64(message, "first-left-out", &copy.first_left_out);
}

std::vector<std::string> RestorationAccount::lines(const Findings& findings,
                                                   const Arguments& arguments) const {
  using std::to_string;
  const bool is_whole = std::ranges::none_of(
      range_options(), [&](const Option& option) { return arguments.has(option.name); });
  std::vector<std::string> lines;
  for (const Copy& copy : copies_) {
    std::string line = "the copy " + copy.name + " is stacked in " + to_string(copy.stacked) +
                       " of " + to_string(copy.frames) + " frames";
    if (copy.stacked < copy.frames)
      line +=
          ", and left out where it does not match, first at " + clock_text(copy.first_left_out, 2);
    if (copy.filled > 0) line += "; frames without lock that it fills: " + to_string(copy.filled);
    const gint64 surplus = copy.duration - static_cast<gint64>(time_of(copy.stacked + copy.filled,
                                                                       findings.frame_rate));
    if (is_whole && surplus >= kLeastNamedSurplus)
      line += "; " + clock_text(surplus, 2) + " of it are not used";
    lines.push_back(line);
  }
  if (!copies_.empty() && !arguments.has("no-sound") &&
      std::ranges::count(findings.sound_tracks, false, &FoundTrack::is_awaited) > 0)
    lines.emplace_back("the sound of the copies is not used");

  if (is_film_) lines.emplace_back("the pictures are film: --film gives each of its frames once");
  if (deinterlaced_ > 0) {
    lines.push_back(to_string(deinterlaced_) + " of " + to_string(frames_) +
                    " frames are not film, and are deinterlaced");
  }
  if (dropped_ + repeated_ > 0) {
    lines.push_back("to keep the sound in step, film frames dropped: " + to_string(dropped_) +
                    "; repeated: " + to_string(repeated_));
  }
  return lines;
}

}  // namespace atv::command
