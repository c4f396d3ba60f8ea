// SPDX-License-Identifier: LGPL-2.1-or-later
// An empty folder that is removed with its contents.
#pragma once

#include <filesystem>
#include <string>

#include "base/handles.h"

namespace atv::test {

class ScratchFolder {
 public:
  ScratchFolder() : path_(take_string(g_dir_make_tmp("analogtv-XXXXXX", nullptr))) {}
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + "/" + name; }

 private:
  std::string path_;
};

}  // namespace atv::test
