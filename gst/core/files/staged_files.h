// SPDX-License-Identifier: LGPL-2.1-or-later
// A file and those beside it, which are written as NAME.part.EXT and take their names when whole.
#pragma once

#include <deque>
#include <mutex>
#include <string>
#include <vector>

#include "core/files/file.h"

namespace atv {

// A file is in the way, and would go if replacing were allowed.
struct NameTaken : Located<std::runtime_error> {
  using Located::Located;
};

// Whether this is "-", a device or a pipe, which has no name to take and nothing to lose.
bool is_stream_path(const std::string& path);
// The name under which it is first tried to write a file.
std::string unfinished_path(const std::string& path);
// NAME-number.EXT, or the first such name after it that is free. An old NAME-2 may well be
// another recording, so it is never replaced.
std::string free_numbered_path(const std::string& path, int number);

// Each unfinished file is locked while it is written, which tells a running job's from one that an
// earlier job left. Nothing old is touched before publish(). Throws NameTaken, BadFile or
// FileError.
class StagedFiles {
 public:
  // Claims the name. `companions` start with its stem, and make one whole with it: another writer
  // creates any of them beside work_path(), and old ones go when the old file does.
  StagedFiles(std::string path, bool may_replace, std::vector<std::string> companions = {});
  StagedFiles(const StagedFiles&) = delete;
  StagedFiles& operator=(const StagedFiles&) = delete;

  // Throws as the constructor would, but creates nothing.
  static void require_free(const std::string& path, bool may_replace,
                           const std::vector<std::string>& companions = {});

  // Of the file itself, which exists and is empty, or of a companion.
  std::string work_path(const std::string& path) const;
  // Creates an empty file that will be NAME and then `ending`, and gives its path. Any thread.
  std::string add_beside(const std::string& ending);
  // Whether that has made a file for this name.
  bool has_beside(const std::string& path) const;

  // Gives the files their names. False, with nothing changed, if an old file is in the way.
  bool publish(bool may_replace, Warnings& warnings);
  // Removes what was written.
  void discard() noexcept;
  // Where the files now are, the main one first.
  std::vector<std::string> present_paths() const;

 private:
  // An open file that no other job can claim.
  class Claim {
   public:
    Claim() = default;
    ~Claim();
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;

    // False if it exists, or another job has it.
    bool create(const std::string& path);
    bool take_over(const std::string& path);

   private:
    bool lock(const std::string& path, int flags);

    int descriptor_ = -1;
  };

  struct Entry {
    std::string path, work_path;
    Claim claim;
  };

  void create_first_free(Entry& entry, int from_attempt);
  std::string companion_of(const std::string& main_path, const std::string& companion) const;
  void publish_beside(Entry& entry, bool may_replace, Warnings& warnings);

  std::vector<std::string> companions_;
  Entry main_;
  Claim abandoned_;  // On what an earlier job left under the usual unfinished name.
  mutable std::mutex mutex_;
  std::deque<Entry> beside_;
};

}  // namespace atv
