// SPDX-License-Identifier: LGPL-2.1-or-later
// The files of an output that the command stages itself. A change of raster starts another set.
#pragma once

#include <deque>
#include <mutex>

#include "core/files/staged_files.h"

namespace atv::command {

class StagedSeries {
 public:
  StagedSeries(std::string path, bool may_replace, std::vector<std::string> companions);

  // Where to write the first set's file or companion `path`, or its like in a later set. Sets count
  // from 1. Any thread.
  std::string work_path(const std::string& path, int set);
  // Once nothing is writing.
  std::deque<StagedFiles>& sets() { return sets_; }

 private:
  std::string in_set(const std::string& path, const std::string& main_path) const;

  std::vector<std::string> companions_;
  std::mutex mutex_;
  std::vector<std::string> main_paths_;
  std::deque<StagedFiles> sets_;
};

}  // namespace atv::command
