// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/restoration.h"

#include <cmath>

#include "analogtv/job.h"
#include "base/structures.h"
#include "base/timing.h"

namespace atv::command {
namespace {

// No two captures start and end together.
constexpr gint64 kLeastNamedSurplus = GST_SECOND / 2;

}  // namespace

Options restoration_options() {
  return {{"copy", "FILE", "Stack another capture of IN with it; may be repeated"},
          {"as-played", "", "Leave a disc's skips and repeats as they are"},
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
  if (gst_structure_has_name(message, "disc-order")) {
    read("moved", order_.moved);
    read("dropped", order_.dropped);
    read("missing", order_.missing);
    read("restarts", order_.restarts);
    gst_structure_get_uint64(message, "first-missing", &order_.first_missing);
    gst_structure_get_uint64(message, "first-restart", &order_.first_restart);
  }
  if (!gst_structure_has_name(message, "cvbsstack")) return;
  Copy& copy = copies_.emplace_back(Copy{field_text(message, "copy")});
  read("frames", copy.frames);
  read("stacked", copy.stacked);
  read("filled", copy.filled);
  read("inserted", copy.inserted);
  read("efm-words", copy.efm_words);
  read("duration", copy.duration);
  gst_structure_get_double(message, "fm-frames", &copy.fm_frames);
  gst_structure_get_uint64(message, "first-left-out", &copy.first_left_out);
}

std::string RestorationAccount::line_for(const Copy& copy, const Findings& findings,
                                         bool is_whole) {
  using std::to_string;
  std::string line = "the copy " + copy.name + " is stacked in " + to_string(copy.stacked) +
                     " of " + to_string(copy.frames) + " frames";
  // Ctrl-C stops a copy's reader a few frames before the lead's.
  if (copy.stacked < copy.frames)
    line += std::string(", and left out where it does not match") +
            (is_interrupted() ? " or was stopped" : "") + ", first at " +
            clock_text(copy.first_left_out, 2);
  if (copy.filled > 0) line += "; frames without lock that it fills: " + to_string(copy.filled);
  if (copy.inserted > 0) line += "; skipped frames that it puts back: " + to_string(copy.inserted);
  if (copy.efm_words > 0)
    line += "; frames of digital sound that it mends: " + to_string(copy.efm_words);
  const auto fm_time = std::llround(copy.fm_frames / findings.frame_rate.value() * GST_SECOND);
  if (fm_time > 0) line += "; its FM sound is used for " + clock_text(fm_time, 3);
  const GstClockTime used =
      time_of(copy.stacked + copy.filled + copy.inserted, findings.frame_rate);
  if (const gint64 surplus = copy.duration - static_cast<gint64>(used);
      is_whole && surplus >= kLeastNamedSurplus)
    line += "; " + clock_text(surplus, 2) + " of it are not used";
  return line;
}

std::vector<std::string> RestorationAccount::order_lines() const {
  using std::to_string;
  std::vector<std::string> lines;
  if (order_.dropped + order_.moved > 0) {
    lines.push_back(
        "the disc is put in order: repeated frames left out: " + to_string(order_.dropped) +
        "; frames moved: " + to_string(order_.moved) + ". --as-played keeps them as they came");
  }
  if (order_.missing > 0) {
    lines.push_back("frames that the disc skipped, and that are black" +
                    std::string(copies_.empty() ? "" : " unless a copy fills them") + ": " +
                    to_string(order_.missing) + ", from " + clock_text(order_.first_missing, 2));
  }
  if (order_.restarts > 0) {
    lines.push_back("places where the disc's numbers jump too far to be put in order: " +
                    to_string(order_.restarts) + ", from " + clock_text(order_.first_restart, 2));
  }
  return lines;
}

std::vector<std::string> RestorationAccount::lines(const Findings& findings,
                                                   const Arguments& arguments) const {
  using std::to_string;
  const bool is_whole =
      !is_interrupted() && std::ranges::none_of(range_options(), [&](const Option& option) {
        return arguments.has(option.name);
      });
  std::vector<std::string> lines = order_lines();
  for (const Copy& copy : copies_) lines.push_back(line_for(copy, findings, is_whole));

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
