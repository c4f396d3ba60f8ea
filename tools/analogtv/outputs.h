// SPDX-License-Identifier: LGPL-2.1-or-later
// The files that a job writes, and what becomes of them when it ends.
#pragma once

#include <optional>

#include "analogtv/job.h"
#include "core/files/staged_files.h"

namespace atv::command {

// The name of the archivesink that writes OUT, which looks after its own unfinished files.
inline constexpr const char* kArchiveName = "out";

// Whole or not at all. Throws.
void write_text_file(const std::string& path, const std::string& text, bool may_replace);

class Outputs {
 public:
  // Throws a Failure if an old file is in the way.
  Outputs(const Arguments& arguments, const std::string& kind,
          std::string sink_name = kArchiveName);

  const std::string& path() const { return path_; }
  const std::string& sink_name() const { return sink_name_; }
  // Whether one of its files would have this name.
  bool claims(const std::string& path) const;
  // Where a track goes that the signal's own file cannot hold. Empty beside a pipe.
  std::optional<std::string> add_sound_file(int track);
  // Throws a Failure if any of these would be written.
  void protect(const std::vector<std::string>& inputs) const;

  // Runs a job that has been built, names the files, says how it ended and gives the exit status.
  // `account` says the rest, if anything was written. Throws a Failure if nothing was.
  int run(Job& job, GstClockTime length, const std::function<void()>& account = nullptr);
  // The same for one output, or for several archives.
  static int run_together(std::span<Outputs* const> all, Job& job, GstClockTime length,
                          const std::function<void()>& account);
  // After either.
  const Words& written_paths() const { return written_.paths; }

 private:
  struct Written {
    std::vector<std::string> paths;       // None if it holds nothing.
    std::vector<std::string> main_paths;  // Those among them that hold the pictures, in order.
    bool is_finished = false;
    gint64 kept_frames = 0;  // From an earlier run.
  };

  static Ending run_archives(std::span<Outputs* const> all, Job& job, GstClockTime length);
  Written run_staged(Job& job, GstClockTime length, Ending& ending);
  int report(const Job& job, Ending ending, const Written& written) const;

  std::string input_, path_, sink_name_;
  bool may_replace_, is_still_, is_archive_;
  std::vector<std::string> companions_;
  std::size_t usual_companions_;  // Those that go without saying come first.
  Written written_;
};

}  // namespace atv::command
