// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/digital_account.h"

#include "base/records_meta.h"
#include "base/structures.h"

namespace atv::command {

void DigitalAccount::see(const GstStructure* message) {
  const std::string content = field_text(message, "digital-content");
  has_efm_ |= field_flag(message, "digital-sound");
  is_decoded_ |= !content.empty() && content != "none";
  has_data_ |= content == "data";
  has_dts_ |= content == "DTS";
  has_emphasis_ |= field_flag(message, "digital-emphasis");
  has_ac3_ |= field_flag(message, "ac3");
}

void DigitalAccount::see_frame(GstBuffer* frame) {
  const FrameRecords records = records_of(frame);
  digital_ += records.digital_errors;
  ac3_ += records.ac3_errors;
}

std::vector<std::string> DigitalAccount::lines(const Findings& findings, bool keeps_efm) const {
  const auto has_track = [&](const char* from) {
    return std::ranges::any_of(findings.sound_tracks, [&](const FoundTrack& track) {
      return track.from == from && !track.is_awaited;
    });
  };
  std::vector<std::string> lines;
  const auto add_counts = [&](const ErrorCounts& errors, const std::string& corrected,
                              const std::string& lost) {
    if (errors.corrected + errors.lost == 0) return;
    lines.push_back(corrected + " corrected: " + std::to_string(errors.corrected) + "; " + lost +
                    ": " + std::to_string(errors.lost));
  };
  add_counts(digital_, "digital sound: frames", "samples lost");
  add_counts(ac3_, "AC-3: rows", "frames lost");

  if (has_efm_ && !is_decoded_)
    lines.emplace_back("the disc has digital sound, which is too damaged to decode");
  if (has_data_ && !keeps_efm)
    lines.emplace_back("the digital track holds data, which is muted; a .tbc file keeps it");
  if (has_dts_ && !keeps_efm)
    lines.emplace_back(
        "the digital track is DTS, kept as samples: it is noise without a DTS decoder");
  if (has_emphasis_ && !keeps_efm && !has_track("recorded"))
    lines.emplace_back(
        "part of the digital sound had emphasis, which is undone; a .tbc file keeps its exact "
        "samples");
  if (has_ac3_ && keeps_efm && !has_track("ac3"))
    lines.emplace_back("AC-3 begins later, and is left out; a .mkv file keeps it");
  return lines;
}

}  // namespace atv::command
