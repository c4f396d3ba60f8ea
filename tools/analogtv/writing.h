// SPDX-License-Identifier: LGPL-2.1-or-later
// What decode and encode share.
#pragma once

#include "analogtv/job.h"
#include "analogtv/outputs.h"

namespace atv::command {

inline Options writing_options() {
  return Options{{"circuit", "terrestrial|satellite|mir", "Send the waveform over a poor link"},
                 {"to", "EXTENSION", "The kind of file, whatever OUT is called"},
                 {"force", "", "Replace OUT if it exists"}} +
         job_options();
}

// "-" is Matroska unless --to says otherwise.
inline std::string kind_of_output(const Arguments& arguments) {
  const std::string& path = arguments.files()[1];
  return extension_of(arguments.has("to") ? "x." + arguments.text("to")
                      : path == "-"       ? "x.mkv"
                                          : path);
}

inline std::string circuit_of(const Arguments& arguments) {
  return arguments.has("circuit") ? " ! cvbschannel @preset=" + arguments.text("circuit") : "";
}

// Version 3 with a checksum for each slice and every frame a key frame, as archives ask. The slices
// are also what threads share.
inline constexpr const char* kFfv1 =
    "avenc_ffv1 gop-size=1 slices=12 slicecrc=1 coder=range_def threads=0";
inline constexpr const char* kPcm =
    "audioconvert ! audioresample ! audio/x-raw,format=S16LE,rate=44100,channels=2";

}  // namespace atv::command
