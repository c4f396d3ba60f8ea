// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/account.h"

#include "base/timing.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

// Every capture starts and ends in the middle of a frame, and separate files are never quite as
// long.
constexpr GstClockTime kLeastNamedLoss = GST_SECOND / 2;

std::string counted(std::int64_t count, const std::string& thing) {
  return std::to_string(count) + " " + thing + (count == 1 ? "" : "s");
}

}  // namespace

void Account::see(const GstStructure* message) {
  const std::string sender = gst_structure_get_name(message);
  if (sender == "analogtvsrc") gst_structure_get_uint64(message, "start", &start_);
  GstClockTime time = 0;
  if (!gst_structure_get_uint64(message, "timestamp", &time)) return;
  has_digital_sound_ |= field_text(message, "digital-sound") == "true";
  if (sender == "sisdec" && field_text(message, "event") == "muted") mutes_.push_back(time);
  if (sender != "cvbslock" && sender != "discdec" && sender != "tapedec") return;

  const bool was_locked = unlocked_.empty() || GST_CLOCK_TIME_IS_VALID(unlocked_.back().end);
  const bool is_locked = field_text(message, "locked") == "true";
  if (was_locked && !is_locked) unlocked_.push_back({time});
  if (!was_locked && is_locked) unlocked_.back().end = time;
}

std::optional<std::string> Account::lock_line(GstClockTime done) const {
  Rational rate;
  gst_structure_get_fraction(recording_.findings(), "framerate", &rate.num, &rate.den);
  std::int64_t frames = 0, stretches = 0;
  GstClockTime first = 0;
  for (const Stretch& stretch : unlocked_) {
    const GstClockTime from = std::clamp(stretch.start, start_, start_ + done);
    const std::int64_t count =
        nearest_count(std::clamp(stretch.end, from, start_ + done) - from, rate);
    if (frames == 0) first = from - start_;
    frames += count;
    stretches += count > 0 ? 1 : 0;
  }
  if (frames == 0) return std::nullopt;
  return counted(frames, "frame") + " had no lock, " +
         (stretches > 1 ? "in " + std::to_string(stretches) + " stretches " : "") + "from " +
         clock_text(first, 2);
}

std::vector<std::string> Account::sound_lines(GstClockTime done) const {
  std::vector<std::string> lines;
  const auto files = recording_.files();
  const auto efm = std::ranges::find(files, "efm", extension_of);
  if (efm != files.end()) lines.push_back("the digital sound in " + *efm + " is not decoded");
  if (has_digital_sound_) lines.emplace_back("the disc has digital sound, which is not decoded");
  const auto mutes = std::ranges::count_if(
      mutes_, [&](GstClockTime time) { return time >= start_ && time < start_ + done; });
  if (mutes > 0) lines.push_back("errors muted the sound in the syncs " + counted(mutes, "time"));

  guint64 whole = GST_CLOCK_TIME_NONE;
  gst_structure_get_uint64(recording_.findings(), "duration", &whole);
  const bool reaches_end =
      !arguments_.has("duration") && !arguments_.has("frames") &&
      (!GST_CLOCK_TIME_IS_VALID(whole) || start_ + done + kLeastNamedLoss > whole);
  for (const SoundTrack& track : recording_.sound_tracks()) {
    if (!reaches_end || track.from != "file" || !GST_CLOCK_TIME_IS_VALID(track.duration) ||
        track.duration < start_ + done + kLeastNamedLoss)
      continue;
    lines.push_back("the last " + clock_text(track.duration - start_ - done, 2) + " of " +
                    track.file + " come after the last picture, and are left out");
  }
  return lines;
}

std::vector<std::string> Account::lines(GstClockTime done) const {
  std::vector<std::string> lines;
  if (!arguments_.has("start") && !arguments_.has("start-frame") && start_ >= kLeastNamedLoss) {
    const auto tracks = recording_.sound_tracks();
    const bool has_sound = !tracks.empty() && tracks.front().pad == "audio";
    lines.push_back("the first " + clock_text(start_, 2) + " hold no picture, and are left out" +
                    (has_sound ? " with their sound" : ""));
  }
  if (const auto line = lock_line(done)) lines.push_back(*line);
  return lines + (arguments_.has("no-sound") ? Words() : sound_lines(done)) + lines_;
}

}  // namespace atv::command
