// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/outputs.h"

#include <unistd.h>

#include <filesystem>

#include "analogtv/failure.h"
#include "analogtv/progress.h"
#include "analogtv/staged_series.h"
#include "base/structures.h"
#include "base/timing.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

bool is_empty_file(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::file_size(path, ignored) == 0;
}

std::string listed(const Words& paths) {
  std::string text;
  for (const std::string& path : paths) text += (text.empty() ? "" : ", ") + path;
  return text;
}

void require_free(const std::string& path, bool may_replace, const Words& companions = {}) {
  if (is_stream_path(path)) return;
  try {
    StagedFiles::require_free(path, may_replace, companions);
  } catch (const NameTaken& error) {
    throw Failure(error.what() + std::string("; --force replaces it"));
  }
}

}  // namespace

void write_text_file(const std::string& path, const std::string& text, bool may_replace) {
  require_free(path, may_replace);
  StagedFiles files(path, may_replace);
  try {
    File(files.work_path(path), File::Access::kReplace).write_at(0, std::as_bytes(std::span(text)));
    if (Warnings none; !files.publish(may_replace, none)) require_free(path, false);
  } catch (const std::exception&) {
    files.discard();
    throw;
  }
}

Outputs::Outputs(const Arguments& arguments, const std::string& kind, std::string sink_name)
    : input_(arguments.files()[0]),
      path_(arguments.files()[1]),
      sink_name_(std::move(sink_name)),
      may_replace_(arguments.has("force")),
      is_still_(kind == "png"),
      is_archive_(std::ranges::count(words_of("mkv mov mp4 webm"), kind) != 0) {
  if (path_ == "-" && isatty(STDOUT_FILENO) != 0)
    throw Failure("standard output is a terminal: send it to a file or a pipe");
  if (kind == "tbc" && is_stream_path(path_))
    throw Misuse("a .tbc file has companions, and cannot go to a pipe or standard output");
  if (kind == "tbc")
    companions_ = {path_ + ".json",       path_ + ".db",         usual_chroma_path(path_),
                   usual_pcm_path(path_), usual_efm_path(path_), usual_ac3_path(path_)};
  usual_companions_ = companions_.size();
  // Those of an old signal would be taken for the new one's sound.
  for (int track = 1; track == 1 || file_exists(sound_path_beside(path_, track)); ++track)
    companions_.push_back(sound_path_beside(path_, track));
  protect(Words{input_} + arguments.texts("sound"));
  if (!arguments.has("print-pipeline")) require_free(path_, may_replace_, companions_);
}

std::optional<std::string> Outputs::add_sound_file(int track) {
  if (is_stream_path(path_)) return std::nullopt;
  std::string path = sound_path_beside(path_, track);
  if (std::ranges::count(companions_, path) == 0) companions_.push_back(path);
  return path;
}

bool Outputs::claims(const std::string& path) const {
  const auto resolved = [](const std::string& name) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(name), ignored);
  };
  return std::ranges::count(Words{path_} + companions_, resolved(path), resolved) != 0;
}

void Outputs::protect(const std::vector<std::string>& inputs) const {
  if (is_stream_path(path_)) return;
  const Words names =
      Words{path_} + companions_ + (is_archive_ ? files_beside_archive(path_) : Words());
  for (const std::string& input : inputs) {
    for (const std::string& name : names) {
      for (const std::string& written :
           {name, stem_of(path_) + ".part" + name.substr(stem_of(path_).size())}) {
        if (is_same_file(written, input == "-" ? "/dev/stdin" : input))
          throw Failure(written + (input == input_ ? " is the input" : " is part of the input") +
                        ", and would be lost");
      }
    }
  }
}

Ending Outputs::run_archives(std::span<Outputs* const> all, Job& job, GstClockTime length) {
  job.on_stop = [&] {
    for (const Outputs* each : all)
      g_object_set(job.element(each->sink_name_.c_str()).get(), "replace", FALSE, "hurry", TRUE,
                   nullptr);
  };
  const Ending ending = job.run(length);
  for (Outputs* each : all) {
    GstStructure* fields = nullptr;
    g_object_get(job.element(each->sink_name_.c_str()).get(), "stats", &fields, nullptr);
    const StructurePtr stats(fields);
    if (field_text(fields, "frames") == "0") continue;
    each->written_ = {field_texts(fields, "files"), field_texts(fields, "main-files"),
                      field_flag(fields, "finished")};
    gst_structure_get_int64(fields, "kept-frames", &each->written_.kept_frames);
  }
  return ending;
}

Outputs::Written Outputs::run_staged(Job& job, GstClockTime length, Ending& ending) {
  if (is_stream_path(path_)) {
    ending = job.run(length);
    return job.frames() > 0 ? Written{{path_}, {path_}, true} : Written{};
  }
  StagedSeries series(path_, may_replace_, companions_);
  job.redirect_output(std::bind_front(&StagedSeries::work_path, &series));
  ending = job.run(length);
  const bool has_failed = !job.failure().empty();
  if (job.frames() == 0 || is_empty_file(series.work_path(path_, 1)) || (is_still_ && has_failed)) {
    for (StagedFiles& files : series.sets()) files.discard();
    return {};
  }
  Written written{.is_finished = true};
  for (StagedFiles& files : series.sets()) {
    const bool may_replace = may_replace_ && ending == Ending::kFinished && written.paths.empty();
    Warnings none;
    written.is_finished &= !has_failed && files.publish(may_replace, none);
    written.main_paths.push_back(files.present_paths().front());
    written.paths = written.paths + files.present_paths();
  }
  return written;
}

int Outputs::report(const Job& job, Ending ending, const Written& written) const {
  const std::string main = listed(written.main_paths);
  const std::string name = main == "-" ? "standard output" : main;
  const std::string holds =
      name + (written.main_paths.size() > 1 ? " play, and hold " : " plays, and holds ");
  if (ending == Ending::kDiskFull) {
    say("the disk is full. " + holds + "less than the first " +
        clock_text(job.done() + GST_SECOND));
  } else if (ending == Ending::kError) {
    say(job.failure() + ". " + holds + "what came before, up to " + clock_text(job.done()));
  } else if (ending == Ending::kStopped) {
    say("stopped. " + holds + "the first " + clock_text(job.done()) +
        (written.is_finished ? "" : "; " + path_ + " is as it was"));
  } else if (!written.is_finished) {
    say(path_ + " exists by now, so the new file stays as " + name);
  } else if (is_on_a_terminal() && !is_still_) {
    say(name + ": " + std::to_string(job.frames()) + (job.frames() == 1 ? " frame" : " frames"));
  }

  if (written.kept_frames > 0)
    say("resumed: " + std::to_string(written.kept_frames) + " frames of " + path_ +
        " are kept from the earlier run");
  const Words later(written.main_paths.begin() + 1, written.main_paths.end());
  if (!later.empty()) say("the recording changes, and goes on in " + listed(later));
  Words beside = written.paths;
  for (const std::string& each : written.main_paths) {
    std::erase(beside, each);
    for (const std::string& usual : std::span(companions_.data(), usual_companions_))
      std::erase(beside, stem_of(each) + usual.substr(stem_of(path_).size()));
  }
  if (!beside.empty()) say("written beside it: " + listed(beside));
  if (ending == Ending::kStopped) return kInterrupted;
  return ending == Ending::kFinished && written.is_finished ? 0 : kFailed;
}

int Outputs::run(Job& job, GstClockTime length, const std::function<void()>& account) {
  return run_together(std::array{this}, job, length, account);
}

int Outputs::run_together(std::span<Outputs* const> all, Job& job, GstClockTime length,
                          const std::function<void()>& account) {
  for (const Outputs* each : all) require_free(each->path_, each->may_replace_, each->companions_);
  catch_signals();
  Outputs& first = *all.front();
  Ending ending{};
  if (first.is_archive_) {
    ending = run_archives(all, job, length);
  } else {
    first.written_ = first.run_staged(job, length, ending);
  }
  if (std::ranges::all_of(all, [](const Outputs* each) { return each->written_.paths.empty(); })) {
    throw Failure(!job.failure().empty()       ? job.failure()
                  : ending == Ending::kStopped ? "stopped before the first frame"
                                               : first.input_ + ": it gave no picture");
  }
  int status = 0;
  for (const Outputs* each : all) {
    if (each->written_.paths.empty()) say(each->path_ + " was not written");
    status = std::max(
        status, each->written_.paths.empty() ? kFailed : each->report(job, ending, each->written_));
  }
  if (account) account();
  return status;
}

}  // namespace atv::command
