// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/account.h"

#include <utility>

#include "analogtv/file_account.h"
#include "base/part_meta.h"
#include "base/structures.h"
#include "base/timing.h"

namespace atv::command {
namespace {

// Every capture starts and ends in the middle of a frame.
constexpr GstClockTime kLeastNamedLoss = GST_SECOND / 2, kLeastNamedLossOfSound = GST_SECOND / 10;

std::string counted(std::int64_t count, const std::string& thing) {
  return std::to_string(count) + " " + thing + (count == 1 ? "" : "s");
}

}  // namespace

void Account::see(const GstStructure* message) {
  const std::string sender = gst_structure_get_name(message);
  if (sender == "analogtvsrc") {
    played_ = read_findings(message);
    start_ = played_.start;
  }
  restoration_.see(message);
  GstClockTime time = 0;
  if (!gst_structure_get_uint64(message, "timestamp", &time)) return;
  digital_.see(message);
  heard_hifi_ |= sender == "hifidec";
  if (sender == "tapedec" && !field_text(message, "sound").empty())
    tape_sound_from_ = std::min(tape_sound_from_, time);
  if (field_flag(message, "sound-in-syncs"))
    sound_in_syncs_from_ = std::min(sound_in_syncs_from_, time);
  if (sender == "sisdec" && field_text(message, "event") == "muted") mutes_.push_back(time);
}

void Account::see_frame(GstBuffer* frame, GstClockTime time) {
  digital_.see_frame(frame);
  const auto label = part_label_of(frame);
  if (!label) return;
  if (!label->has_signal && unlocked_frames_++ == 0) first_unlocked_ = time;
  if (std::exchange(was_locked_, label->has_signal) && !label->has_signal) ++unlocked_stretches_;

  if (parts_.starts_part(*label)) {
    if (!speed_doubt_) speed_doubt_ = doubt_of_this_part();
    part_start_ = time;
    speed_is_settled_ = false;
  }
  parts_.follow(*label);
  speed_is_settled_ |= label->has_signal && !label->speed_is_in_doubt;
}

std::optional<std::string> Account::doubt_of_this_part() const {
  if (speed_is_settled_ || !parts_.part()) return std::nullopt;
  return "from " + clock_text(part_start_, 2) + " the tape was played as " + parts_.part()->speed +
         ", but its speed is in doubt: if the colours are too " +
         (parts_.part()->speed == "LP" ? "weak, try --speed ep" : "strong, try --speed lp");
}

std::optional<std::string> Account::lock_line() const {
  if (unlocked_frames_ == 0) return std::nullopt;
  return counted(unlocked_frames_, "frame") + " had no lock, " +
         (unlocked_stretches_ > 1 ? "in " + std::to_string(unlocked_stretches_) + " stretches "
                                  : "") +
         "from " + clock_text(first_unlocked_, 2);
}

std::vector<std::string> Account::sound_lines(GstClockTime done) const {
  std::vector<std::string> lines = digital_.lines(recording_.findings(), keeps_efm_);
  const bool began_as_rf =
      recording_.findings().kind == "tape" || recording_.findings().kind == "disc";
  if (began_as_rf && !keeps_syncs_ && sound_in_syncs_from_ < start_ + done) {
    lines.push_back("the sound in the syncs from " + clock_text(sound_in_syncs_from_, 2) +
                    " is left out; a range that starts there has it");
  }
  if (tape_sound_from_ < start_ + done &&
      std::ranges::count(played_.sound_tracks, "tape", &FoundTrack::from) == 0) {
    lines.push_back("the tape's FM sound from " + clock_text(tape_sound_from_, 2) +
                    " is left out; a range that starts there has it");
  }
  const auto is_moved = [](const FoundTrack& track) { return track.placing.has_value(); };
  if (arguments_.has("sound-offset") && std::ranges::none_of(played_.sound_tracks, is_moved))
    lines.emplace_back("--sound-offset moves nothing, since there is no file of sound");
  const auto mutes = std::ranges::count_if(
      mutes_, [&](GstClockTime time) { return time >= start_ && time < start_ + done; });
  if (mutes > 0) lines.push_back("errors muted the sound in the syncs " + counted(mutes, "time"));

  const GstClockTime whole = recording_.findings().duration;
  const bool reaches_end =
      !arguments_.has("duration") && !arguments_.has("frames") &&
      (!GST_CLOCK_TIME_IS_VALID(whole) || start_ + done + kLeastNamedLoss > whole);
  const GstClockTime start = recording_.findings().passed_over + start_;
  const bool is_from_the_start = !arguments_.has("start") && !arguments_.has("start-frame");
  return lines + sound_file_lines(played_, {start, start + done, is_from_the_start, reaches_end},
                                  heard_hifi_);
}

std::vector<std::string> Account::lines(GstClockTime done) const {
  std::vector<std::string> lines;
  const GstClockTime blank = recording_.findings().passed_over + start_;
  const auto& tracks = recording_.findings().sound_tracks;
  const bool has_sound = !tracks.empty() && tracks.front().pad == "audio";
  if (!arguments_.has("start") && !arguments_.has("start-frame") &&
      blank >= (has_sound ? kLeastNamedLossOfSound : kLeastNamedLoss)) {
    lines.push_back("the first " + clock_text(blank, 2) + " hold no picture, and are left out" +
                    (has_sound ? " with their sound" : ""));
  }
  if (const auto line = lock_line()) lines.push_back(*line);
  if (const auto line = speed_doubt_ ? speed_doubt_ : doubt_of_this_part()) lines.push_back(*line);
  lines = lines + restoration_.lines(recording_.findings(), arguments_);
  return lines + (arguments_.has("no-sound") ? Words() : sound_lines(done)) + lines_;
}

}  // namespace atv::command
