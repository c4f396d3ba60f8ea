// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/file_account.h"

#include <cmath>
#include <map>

#include "base/timing.h"

namespace atv::command {
namespace {

// Separate files are never quite as long.
constexpr gint64 kLeastNamedLead = GST_SECOND / 10, kLeastNamedTail = GST_SECOND / 2;

std::string placing_line(const FoundTrack& track) {
  const TrackPlacing& placing = *track.placing;
  if (placing.aligned_by.empty())
    return track.file +
           " is taken to start with the capture, since nothing lines it up; --sound-offset moves "
           "it";
  const std::map<std::string, std::string> methods{{"offset", "--sound-offset"},
                                                   {"likeness", "its likeness to the hi-fi"},
                                                   {"head-switch", "its head-switch channel"},
                                                   {"hifi-heads", "its head switches"},
                                                   {"gaps", "the gaps in it and in the picture"}};
  const gint64 ms = std::llround(static_cast<double>(std::abs(placing.start_ns)) / GST_MSECOND);
  const std::string seconds =
      std::to_string(ms / 1000) + "." + std::to_string(1000 + ms % 1000).substr(1);
  const auto ppm = std::llround(std::abs(placing.drift_ppm));
  return track.file + " is lined up by " + methods.at(placing.aligned_by) + ": it starts " +
         (ms == 0 ? "with" : seconds + (placing.start_ns < 0 ? " s before" : " s after")) +
         " the capture" +
         (ppm == 0 ? ""
                   : ", and its clock is " + std::to_string(ppm) +
                         (placing.drift_ppm > 0 ? " ppm fast" : " ppm slow"));
}

}  // namespace

std::vector<std::string> sound_file_lines(const Findings& findings, const KeptStretch& kept,
                                          bool heard_hifi) {
  std::vector<std::string> lines;
  for (const FoundTrack& track : findings.sound_tracks) {
    if (track.from != "file" && track.from != "hifi") continue;
    if (track.is_awaited) {
      if (!heard_hifi) lines.push_back("no hi-fi carriers were found in " + track.file);
      continue;
    }
    // Only a tape is expected to show where its sound lies, and its hi-fi to be in step as it is.
    const bool is_in_doubt = findings.kind == "tape" && track.from == "file";
    if (track.placing && (is_in_doubt || !track.placing->aligned_by.empty()))
      lines.push_back(placing_line(track));

    const gint64 start = track.placing ? track.placing->start_ns : 0;
    const auto length = static_cast<gint64>(std::min<GstClockTime>(track.duration, G_MAXINT64));
    const gint64 lead = std::min(static_cast<gint64>(kept.start) - start, length);
    if (kept.is_from_the_start && start != 0 && lead >= kLeastNamedLead)
      lines.push_back("the first " + clock_text(lead, 2) + " of " + track.file +
                      " come before the first picture, and are left out");
    if (!kept.is_to_the_end || !GST_CLOCK_TIME_IS_VALID(track.duration)) continue;
    const gint64 end = track.placing ? track.placing->end_ns : length;
    const gint64 tail = std::min(end - static_cast<gint64>(kept.end), length);
    if (tail >= kLeastNamedTail)
      lines.push_back("the last " + clock_text(tail, 2) + " of " + track.file +
                      " come after the last picture, and are left out");
  }
  return lines;
}

}  // namespace atv::command
