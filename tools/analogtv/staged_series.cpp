// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/staged_series.h"

#include "core/files/names.h"

namespace atv::command {

StagedSeries::StagedSeries(std::string path, bool may_replace, std::vector<std::string> companions)
    : companions_(std::move(companions)), main_paths_{std::move(path)} {
  sets_.emplace_back(main_paths_.front(), may_replace, companions_);
}

std::string StagedSeries::in_set(const std::string& path, const std::string& main_path) const {
  return stem_of(main_path) + path.substr(stem_of(main_paths_.front()).size());
}

std::string StagedSeries::work_path(const std::string& path, int set) {
  const std::scoped_lock lock(mutex_);
  for (int number = set; std::ssize(sets_) < set; ++number) {
    const std::string main_path = free_numbered_path(main_paths_.front(), number);
    std::vector<std::string> companions = companions_;
    for (std::string& companion : companions) companion = in_set(companion, main_path);
    try {
      sets_.emplace_back(main_path, false, companions);
      main_paths_.push_back(main_path);
    } catch (const NameTaken&) {
      continue;  // An old file has a companion's name.
    }
  }
  return sets_[set - 1].work_path(in_set(path, main_paths_[set - 1]));
}

}  // namespace atv::command
