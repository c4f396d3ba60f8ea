// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv play: a recording on the screen.
#include <map>

#include "analogtv/failure.h"
#include "analogtv/live/live_input.h"
#include "analogtv/picture_settings.h"
#include "analogtv/player/controls.h"
#include "analogtv/recording.h"

namespace atv::command {
namespace {

// On planar pictures, the greedyh of GStreamer 1.28 gives stripes or crashes.
constexpr const char* kDeinterlace = "video/x-raw,format=UYVY ! deinterlace method=greedyh";

bool has_sound_to_play(const Recording& recording) {
  const auto& tracks = recording.findings().sound_tracks;
  return !tracks.empty() && tracks.front().pad == "audio";
}

void play_sound(Job& job, const Recording& recording) {
  if (!has_sound_to_play(recording)) return;
  const FoundTrack& track = recording.findings().sound_tracks.front();
  job.from_pad("audio") << std::string(track.from == "ac3" ? "! avdec_ac3 " : "") +
                               without_head_switch(track) +
                               "! audioconvert ! audioresample ! autoaudiosink";
}

// The same pictures and sound, without the controls.
int print_player(Job& job, Recording& recording, const Arguments& arguments) {
  if (arguments.has("scopes")) recording.set("output", "rasters");
  job << "!"
      << (arguments.has("scopes") ? beside_scopes(recording, arguments)
                                  : kDeinterlace + std::string(" ! videoconvert"))
      << "! videoscale ! autovideosink";
  play_sound(job, recording);
  return job.print();
}

// The scopes and the marks need each picture's raster, so the decoder is the player's own.
void describe_player(Job& job, Recording& recording, const Arguments& arguments) {
  const std::map<std::string, std::string> separations{
      {"fast", "notch"}, {"good", "2d"}, {"better", "3d"}, {"best", "motion"}};
  recording.set("output", "rasters");
  job << "! cvbsdec name=decoder colour=" + arguments.text("colour", "auto")
      << "separation=" + separations.at(arguments.text("quality", "good"))
      << "n-threads=" + std::to_string(arguments.threads().value_or(0));
  for (const auto& [name, value] : given_picture_settings(arguments))
    job << (name + "=").append(value);
  // The queue lets the frame that was sought come, even if a sliver of the one before is paused.
  job << "! queue max-size-buffers=2 !" << kDeinterlace
      << "! fakesink name=clock signal-handoffs=true";
  // Pictures are skipped only to keep up with sound. A silent live input sets its own pace.
  job << (has_sound_to_play(recording)  ? "sync=true qos=true"
          : recording.live() != nullptr ? "sync=false"
                                        : "sync=true");
  play_sound(job, recording);
}

Words options_for_decode(const Arguments& arguments, const Controls& controls) {
  // For some files decode would choose another quality.
  Words words{"--quality", arguments.text("quality", "good")};
  for (const Option& option : recording_options() + Options{{"cx"}}) {
    if (arguments.has(option.name))
      words = words + Words{"--" + option.name, arguments.text(option.name)};
  }
  return words + controls.settings();
}

int play(const Arguments& arguments) {
  Recording recording(arguments);
  // The window shows the capture as it is, at the times that --start takes.
  recording.set("order-disc", "false");
  Job job(arguments.files()[0], "");
  job.take_from(recording);
  job.from_pad("video") << "max-size-buffers=2";
  if (arguments.has("print-pipeline")) return print_player(job, recording, arguments);

  describe_player(job, recording, arguments);
  job.build();
  job.watch("video");
  Controls controls(job, recording, arguments);
  job.on_message = std::bind_front(&Controls::see_message, &controls);
  job.on_stop = std::bind_front(&Controls::abandon, &controls);
  job.on_end = std::bind_front(&Controls::stop, &controls);
  const Ending ending = job.run_or_throw(recording.length());
  if (!controls.failure().empty()) throw Failure(controls.failure());
  say("decode looks the same with: " + shell_line(options_for_decode(arguments, controls)));
  return recording.end_with(ending == Ending::kStopped ? kInterrupted : 0);
}

}  // namespace

Command play_command() {
  return {"play",
          {"IN"},
          "Show a recording, with its sound. The window lists its keys.",
          range_options() +
              Options{{"scopes", "", "Show a waveform monitor and a vectorscope beside it"},
                      {"sound", "FILE", "Take the sound from this file, which may be hi-fi RF"},
                      {"sound-offset", "TIME",
                       "How long after IN the sound starts, or with - before it (found)"},
                      {"no-sound", "", "Leave the sound out"},
                      {"quality", "fast|good|better|best",
                       "A notch, the 2D comb (good), 3D, or 3D along the motion"}} +
              picture_options() + job_options() + recording_options(),
          play};
}

}  // namespace atv::command
