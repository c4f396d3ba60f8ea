// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/encoding/sound_routes.h"

#include "analogtv/failure.h"
#include "analogtv/recording.h"

namespace atv::command {

void SoundRoutes::find_sound() {
  for (const std::string& path : arguments_.texts("sound")) {
    sound_.push_back({path, sound_streams_in(path)});
    if (sound_.back().tracks.empty()) refuse_sound_file(path);
    if (GST_CLOCK_TIME_IS_VALID(plan_.clip().length) &&
        seems_to_be_rf(sound_.back().tracks.front(), plan_.clip().length))
      throw Failure(path +
                    ": it seems to be RF, and encode takes only sound; hifidec decodes hi-fi RF");
  }
  if (plan_.is_test_card() && sound_.empty() && !arguments_.has("no-sound")) {
    sound_.push_back({"", {{{.channels = 2}, GST_CLOCK_TIME_NONE}}});
    sound_.back().tracks.front().format.channels = std::max(carried_channels(), 1);
  }
  if (!sound_.empty() || arguments_.has("no-sound") || plan_.clip().sound_tracks == 0) return;
  const std::string& path = arguments_.files()[0];
  if (path == "-") {
    losses_.emplace_back(
        "standard input can be read only once, so its sound is left out; --sound takes it from a "
        "file");
    return;
  }
  const std::vector<SoundStream> tracks = sound_streams_in(path);
  if (!tracks.empty()) sound_.push_back({path, tracks});
  if (std::ssize(tracks) < plan_.clip().sound_tracks) {
    losses_.push_back(path + ": GStreamer can read only " + std::to_string(tracks.size()) +
                      " of its " + std::to_string(plan_.clip().sound_tracks) +
                      " tracks of sound, and the rest are left out");
  }
}

int SoundRoutes::first_track_channels() const {
  return sound_.empty() ? 0 : sound_.front().tracks.front().format.channels;
}

void SoundRoutes::keep_track(Job& job, Outputs* outputs, int track) {
  if (plan_.kind() == "mkv" && !plan_.is_look()) {
    job << "! " + std::string(kArchiveName) + ".audio_" + std::to_string(track - 1);
  } else if (const auto path = outputs != nullptr && !plan_.is_look()
                                   ? outputs->add_sound_file(track)
                                   : std::nullopt) {
    write_sound_beside(job, *path, track);
  } else {
    job << "! fakesink async=false";
    losses_.push_back((plan_.is_look()
                           ? "the trip carries no more sound, so track "
                           : "no file can lie beside a pipe or a device, so sound track ") +
                      std::to_string(track) +
                      (track == 1 && carried_channels() > 0 ? " is mixed down" : " is left out"));
  }
}

void SoundRoutes::read_track(Job& job, const std::string& path, int stream, int track) {
  const std::string reader = "sound" + std::to_string(track);
  job.read_from(path);
  job << "! decodebin caps=audio/x-raw expose-all-streams=false name=" + reader;
  // The streams are linked in the order of the branches.
  for (int n = 0; n < stream; ++n) job << reader + ". ! fakesink async=false";
  job << reader + ".";
}

std::string SoundRoutes::way_of_sound() const {
  if (plan_.is_in_syncs()) return "syncs.audio";
  if (plan_.is_iq()) return "carrier.audio";
  if (plan_.tape_holds_sound()) return "tape.audio";
  if (!plan_.is_look()) return "signal.audio";
  const bool has_hifi = arguments_.text("tape").find("vhs") != std::string::npos;
  return (has_hifi ? plan_.wear().hifi(plan_.system().lines) : plan_.wear().linear_track()) +
         " ! queue ! " + first_track_of_archive();
}

int SoundRoutes::carried_channels() const {
  // The four levels of dual-channel pulses need a better link than J.66's two.
  const bool has_dual = plan_.system().lines == 625 && !arguments_.has("circuit") && !plan_.is_iq();
  const bool fits_pcm = plan_.kind() == "tbc" && first_track_channels() <= 2;
  const int most = plan_.is_in_syncs() ? (has_dual ? 2 : 1)
                   : plan_.is_iq()     ? (plan_.stereo() == "none" ? 1 : 2)
                   : plan_.tape_holds_sound() || plan_.is_look() ? 2
                   : fits_pcm                                    ? 2
                                                                 : 0;
  return std::min(most, first_track_channels());
}

bool SoundRoutes::has_sound_to_spare() const {
  return first_track_channels() > carried_channels() || sound_.size() > 1 ||
         (!sound_.empty() && sound_.front().tracks.size() > 1);
}

void SoundRoutes::describe(Job& job, Outputs* outputs) {
  const std::string carrier = way_of_sound();
  int track = 0;
  for (const SoundFile& file : sound_) {
    for (int stream = 0; stream < std::ssize(file.tracks); ++stream) {
      const int channels = file.tracks[stream].format.channels;
      ++track;
      if (file.path.empty()) {
        job << "audiotestsrc freq=1000 volume=0.125 ! audio/x-raw,rate=48000,channels=" +
                   std::to_string(channels);
      } else {
        read_track(job, file.path, stream, track);
      }
      job << "! queue name=track" + std::to_string(track);
      const int carried = track == 1 ? carried_channels() : 0;
      if (carried > 0)
        job << (carried < channels ? "! tee name=first ! queue ! " + carrier + " first. ! queue"
                                   : "! " + carrier);
      if (carried < channels) keep_track(job, outputs, track);
    }
  }
}

}  // namespace atv::command
