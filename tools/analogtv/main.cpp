// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv: from any recording to a file, a screen or a report, and from any clip to a signal.
#include <gst/gst.h>

extern "C" {
#include <libavutil/log.h>
}

#include <csignal>
#include <cstdio>
#include <filesystem>

#include "analogtv/arguments.h"
#include "analogtv/failure.h"
#include "analogtv/words.h"
#include "base/handles.h"

namespace atv::command {
namespace {

std::string usage_of(const Command& command) {
  std::string text = "analogtv " + command.name + " [OPTION]...";
  for (const std::string& file : command.files) text += " " + file;
  return text;
}

void print_help(const Command& command) {
  constexpr int kColumn = 24;
  std::printf("usage: %s\n\n%s\n%s\n", usage_of(command).c_str(), command.summary.c_str(),
              command.files.empty() ? "" : "- is standard input or output.\n");
  for (const Option& option : command.options) {
    const std::string form = "--" + option.name + " " + option.value;
    if (std::ssize(form) >= kColumn) std::printf("  %s\n", form.c_str());
    std::printf("  %-*s%s\n", kColumn, std::ssize(form) >= kColumn ? "" : form.c_str(),
                option.help.c_str());
  }
}

void print_overview(const std::vector<Command>& commands) {
  for (const Command& command : commands)
    std::printf("%s\n%s\n\n", usage_of(command).c_str(), command.summary.c_str());
  std::puts("analogtv COMMAND --help lists the options.");
}

// So that it also runs from a build folder, or from a prefix that GStreamer does not search.
void find_own_plugins() {
  if (ObjectPtr<GstElementFactory>(gst_element_factory_find("analogtvsrc"))) return;
  std::error_code ignored;
  const auto folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  if (std::filesystem::exists(folder / "../../build.ninja", ignored)) {
    for (const char* part : {"../../gst", "../../ext"})
      gst_registry_scan_path(gst_registry_get(), (folder / part).c_str());
  } else {
    gst_registry_scan_path(gst_registry_get(), (folder / ".." / PLUGINS_FROM_PROGRAM).c_str());
  }
}

int run(std::span<char* const> words) {
  const std::vector commands{decode_command(), play_command(), info_command(), encode_command(),
                             projection_command()};
  if (words.empty()) throw Misuse("name a command: decode, play, info, encode or projection");
  const std::string name = words[0];
  if (name == "--version") {
    std::puts("analogtv " PACKAGE_VERSION);
    return 0;
  }
  if (name == "--help" || name == "-h" || name == "help") {
    print_overview(commands);
    return 0;
  }
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end())
    throw Misuse("there is no command " + name +
                 ": it is decode, play, info, encode or projection");

  const Arguments arguments(words.subspan(1), command->options + Options{{"help"}});
  if (arguments.has("help")) {
    print_help(*command);
    return 0;
  }
  const bool takes_more = !command->files.empty() && command->files.back().ends_with("...");
  if (arguments.files().size() < command->files.size() ||
      (arguments.files().size() > command->files.size() && !takes_more) ||
      std::ranges::count(arguments.files(), "") != 0)
    throw Misuse("usage: " + usage_of(*command));
  // A limit on a file's size is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  // What matters of FFmpeg's remarks comes as errors, in our own words.
  av_log_set_level(AV_LOG_QUIET);
  gst_init(nullptr, nullptr);
  find_own_plugins();
  return command->run(arguments);
}

}  // namespace
}  // namespace atv::command

int main(int count, char** words) {
  using namespace atv::command;
  try {
    const int status = run(std::span(words, count).subspan(1));
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw Failure(std::string("cannot write standard output: ") + g_strerror(errno));
    return status;
  } catch (const Misuse& error) {
    say(std::string(error.what()) + " (see --help)");
    return kMisused;
  } catch (const std::exception& error) {
    say(error.what());
    return kFailed;
  }
}
