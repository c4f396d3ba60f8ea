// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv play: a recording on the screen.
#include "analogtv/failure.h"
#include "analogtv/job.h"
#include "analogtv/recording.h"

namespace atv::command {
namespace {

int play(const Arguments& arguments) {
  Recording recording(arguments);
  Job job(arguments.files()[0], "");
  job.take_from(recording);
  if (arguments.has("scopes")) recording.set("output", "rasters");
  // On planar pictures, the greedyh of GStreamer 1.28 gives stripes or crashes.
  job.from_pad("video")
      << "max-size-buffers=2 !"
      << (arguments.has("scopes")
              ? beside_scopes(recording, arguments)
              : "video/x-raw,format=UYVY ! deinterlace method=greedyh ! videoconvert")
      << "! videoscale ! autovideosink";
  if (const auto& tracks = recording.findings().sound_tracks;
      !tracks.empty() && tracks.front().pad == "audio") {
    job.from_pad("audio") << std::string(tracks.front().from == "ac3" ? "! avdec_ac3 " : "") +
                                 without_head_switch(tracks.front()) +
                                 "! audioconvert ! audioresample ! autoaudiosink";
  }
  if (arguments.has("print-pipeline")) return job.print();

  job.build();
  job.watch("video");
  return job.run_or_throw(recording.length()) == Ending::kStopped ? kInterrupted : 0;
}

}  // namespace

Command play_command() {
  return {"play",
          {"IN"},
          "Show a recording, with its sound.",
          range_options() +
              Options{{"scopes", "", "Show a waveform monitor and a vectorscope beside it"},
                      {"sound", "FILE", "Take the sound from this file, which may be hi-fi RF"},
                      {"sound-offset", "TIME",
                       "How long after IN the sound starts, or with - before it (found)"},
                      {"no-sound", "", "Leave the sound out"},
                      {"quality", "fast|good|better|best",
                       "A notch, the 2D comb (good), 3D, or 3D along the motion"}} +
              job_options() + recording_options(),
          play};
}

}  // namespace atv::command
