// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/files/staged_files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iterator>
#include <utility>

#include "core/files/names.h"

namespace atv {
namespace {

namespace fs = std::filesystem;

// A link that leads nowhere counts too.
bool is_taken(const std::string& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

void remove_quietly(const std::string& path) noexcept { unlink(path.c_str()); }

// NAME.part.cc1.srt for NAME.cc1.srt, so that players pair it with NAME.part.mkv.
std::string with_mark(const std::string& path, const std::string& stem, int attempt) {
  return stem + ".part" + (attempt > 1 ? std::to_string(attempt) : "") + path.substr(stem.size());
}

bool have_same_bytes(const std::string& path, const std::string& other_path) {
  std::ifstream file(path, std::ios::binary), other(other_path, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return fs::is_regular_file(other_path) && std::equal(Bytes(file), Bytes(), Bytes(other), Bytes());
}

void rename_file(const std::string& from, const std::string& to) {
  std::error_code error;
  fs::rename(from, to, error);
  if (error) throw FileError(error, "cannot rename " + from + " to " + to);
}

}  // namespace

bool is_stream_path(const std::string& path) {
  std::error_code ignored;
  // /dev/stdout is a link, and may lead to an ordinary file.
  return path == "-" || path == "/dev/stdout" || path.starts_with("/dev/fd/") ||
         fs::is_other(path, ignored);
}

std::string unfinished_path(const std::string& path) { return with_mark(path, stem_of(path), 1); }

std::string free_numbered_path(const std::string& path, int number) {
  const std::string stem = stem_of(path);
  for (;; ++number) {
    std::string numbered = stem + "-" + std::to_string(number) + path.substr(stem.size());
    if (!is_taken(numbered) && !is_taken(unfinished_path(numbered))) return numbered;
  }
}

StagedFiles::Claim::~Claim() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool StagedFiles::Claim::lock(const std::string& path, int flags) {
  const int opened = open(path.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666);
  if (opened < 0 && errno == ((flags & O_CREAT) != 0 ? EEXIST : ENOENT)) return false;
  if (opened < 0) throw FileError({errno, std::generic_category()}, "cannot create " + path);

  // Some file systems have no locks. And the job that had the lock may since have renamed the file.
  struct stat held {
  }, named{};
  const bool is_ours = (flock(opened, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) &&
                       fstat(opened, &held) == 0 && stat(path.c_str(), &named) == 0 &&
                       held.st_ino == named.st_ino;
  if (is_ours) {
    descriptor_ = opened;
  } else {
    close(opened);
  }
  return is_ours;
}

bool StagedFiles::Claim::create(const std::string& path) {
  return lock(path, O_WRONLY | O_CREAT | O_EXCL);
}

bool StagedFiles::Claim::take_over(const std::string& path) { return lock(path, O_WRONLY); }

void StagedFiles::require_free(const std::string& path, bool may_replace,
                               const std::vector<std::string>& companions) {
  std::vector names{path};
  names.insert(names.end(), companions.begin(), companions.end());
  for (const std::string& name : names) {
    if (std::error_code ignored; fs::is_directory(name, ignored))
      throw BadFile(name, "it is a folder");
    if (!may_replace && is_taken(name)) throw NameTaken(name + " exists");
  }
  for (const std::string& name : names) {
    const std::string unfinished = with_mark(name, stem_of(path), 1);
    if (!may_replace && is_taken(unfinished))
      throw NameTaken(unfinished + " exists, from a job that is running or did not finish");
  }
}

StagedFiles::StagedFiles(std::string path, bool may_replace, std::vector<std::string> companions)
    : companions_(std::move(companions)), main_{std::move(path)} {
  require_free(main_.path, may_replace, companions_);
  main_.work_path = unfinished_path(main_.path);
  if (main_.claim.create(main_.work_path)) {
    for (const std::string& companion : companions_) remove_quietly(work_path(companion));
    return;
  }
  if (!may_replace || !abandoned_.take_over(main_.work_path))
    throw BadFile(main_.work_path, "another job is writing it");
  // What the earlier job made may be hours of work, so it stays until this one has ended.
  create_first_free(main_, 2);
}

void StagedFiles::create_first_free(Entry& entry, int from_attempt) {
  do {
    entry.work_path = with_mark(entry.path, stem_of(main_.path), from_attempt++);
  } while (!entry.claim.create(entry.work_path));
}

std::string StagedFiles::companion_of(const std::string& main_path,
                                      const std::string& companion) const {
  const std::size_t extension_size = main_.path.size() - stem_of(main_.path).size();
  return main_path.substr(0, main_path.size() - extension_size) +
         companion.substr(stem_of(main_.path).size());
}

std::string StagedFiles::work_path(const std::string& path) const {
  return companion_of(main_.work_path, path);
}

// NAME.mkv and NAME.mp4 may be written at the same time, and want the same files beside them.
std::string StagedFiles::add_beside(const std::string& ending) {
  const std::scoped_lock lock(mutex_);
  Entry& entry = beside_.emplace_back();
  entry.path = stem_of(main_.path) + ending;
  try {
    create_first_free(entry, main_.work_path == unfinished_path(main_.path) ? 1 : 2);
  } catch (const FileError&) {
    beside_.pop_back();
    throw;
  }
  return entry.work_path;
}

bool StagedFiles::has_beside(const std::string& path) const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::find(beside_, path, &Entry::path) != beside_.end();
}

void StagedFiles::publish_beside(Entry& entry, bool may_replace, Warnings& warnings) {
  std::error_code ignored;
  if (!is_taken(entry.path) || (may_replace && !fs::is_directory(entry.path, ignored))) {
    rename_file(entry.work_path, entry.path);
  } else if (have_same_bytes(entry.work_path, entry.path)) {
    remove_quietly(entry.work_path);
  } else {
    warnings.push_back(entry.path + " exists and is left alone; the new one is " + entry.work_path);
    return;
  }
  entry.work_path = entry.path;
  if (const std::string old = with_mark(entry.path, stem_of(main_.path), 1);
      may_replace && Claim().take_over(old))
    remove_quietly(old);
}

bool StagedFiles::publish(bool may_replace, Warnings& warnings) {
  // An old file must not give way to one that a power cut could still take.
  for (const std::string& path : present_paths()) File(path, File::Access::kRead).flush_to_disk();
  if (!may_replace && (is_taken(main_.path) || std::ranges::any_of(companions_, is_taken)))
    return false;

  const std::string usual_work_path = unfinished_path(main_.path);
  const bool follows_abandoned = main_.work_path != usual_work_path;
  for (const std::string& companion : companions_)
    is_taken(work_path(companion)) ? rename_file(work_path(companion), companion)
                                   : remove_quietly(companion);
  const std::scoped_lock lock(mutex_);
  for (Entry& entry : beside_) publish_beside(entry, may_replace, warnings);
  rename_file(main_.work_path, main_.path);
  main_.work_path = main_.path;

  if (follows_abandoned && may_replace) {
    for (const std::string& companion : companions_)
      remove_quietly(companion_of(usual_work_path, companion));
    remove_quietly(usual_work_path);
  }
  return true;
}

void StagedFiles::discard() noexcept {
  for (const std::string& path : present_paths()) remove_quietly(path);
}

std::vector<std::string> StagedFiles::present_paths() const {
  std::vector paths{main_.work_path};
  for (const std::string& companion : companions_) paths.push_back(work_path(companion));
  const std::scoped_lock lock(mutex_);
  for (const Entry& entry : beside_) paths.push_back(entry.work_path);
  std::sort(paths.begin() + 1, paths.end());
  std::erase_if(paths, std::not_fn(is_taken));
  return paths;
}

}  // namespace atv
