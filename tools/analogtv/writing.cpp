// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/writing.h"

#include "core/files/names.h"

namespace atv::command {

Options writing_options() {
  return Options{{"circuit", "terrestrial|satellite|mir", "Send the waveform over a poor link"},
                 {"to", "EXTENSION", "The kind of file, whatever OUT is called"},
                 {"force", "", "Replace OUT if it exists"}} +
         job_options();
}

std::string kind_of_output(const Arguments& arguments) {
  const std::string& path = arguments.files()[1];
  return extension_of(arguments.has("to") ? "x." + arguments.text("to")
                      : path == "-"       ? "x.mkv"
                                          : path);
}

std::string circuit_of(const Arguments& arguments) {
  return arguments.has("circuit") ? " ! cvbschannel @preset=" + arguments.text("circuit") : "";
}

std::string settings_text(const Arguments& arguments, const std::string& verb) {
  const std::string options = arguments.summary({"force", "print-pipeline", "resume", "threads"});
  return verb + (options.empty() ? "" : " " + options);
}

void write_archive(Job& job, const Arguments& arguments, const std::string& verb,
                   const std::string& sink_name) {
  job.write_to(arguments.files()[1], "archivesink", sink_name);
  if (arguments.has("to")) job << "container=" + kind_of_output(arguments);
  for (const char* name : {"codec", "rows"}) {
    if (arguments.has(name)) job << name + ("=" + arguments.text(name));
  }
  if (arguments.has("captions")) job << "captions=true";
  if (arguments.has("verify")) job << "verify=true";
  if (const auto threads = arguments.threads()) job << "n-threads=" + std::to_string(*threads);
  if (arguments.has("force")) job << "replace=true";
  job.with_text(sink_name, "options", settings_text(arguments, verb));
}

void write_sound_beside(Job& job, const std::string& path, int track) {
  const std::string name = "beside" + std::to_string(track);
  job << "! " + name + ".audio_0 frames. ! queue max-size-buffers=4 max-size-bytes=0";
  job.write_to(path, "archivesink", name);
  job << "staged=false";
}

}  // namespace atv::command
