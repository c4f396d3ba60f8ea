// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/outputs.h"

#include <unistd.h>

#include <filesystem>

#include "analogtv/failure.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

namespace fs = std::filesystem;

std::string tbc_stem(const std::string& path) {
  return extension_of(path) == "tbc" ? fs::path(path).replace_extension().string() : path;
}

}  // namespace

std::string extension_of(const std::string& path) {
  const std::string ending = lower_case(fs::path(path).extension());
  return ending.empty() ? ending : ending.substr(1);
}

std::string pcm_beside(const std::string& tbc_path) { return tbc_stem(tbc_path) + ".pcm"; }

Outputs::Outputs(const std::string& path, bool is_tbc, const std::vector<std::string>& inputs,
                 bool may_replace) {
  if (path == "-") {
    if (isatty(STDOUT_FILENO) != 0)
      throw Failure("standard output is a terminal: send it to a file or a pipe");
    return;
  }
  std::vector<std::string> names{path};
  if (is_tbc)
    names = {path, path + ".json", path + ".db", tbc_stem(path) + "_chroma.tbc", pcm_beside(path)};

  std::error_code error;
  for (const std::string& name : names) {
    for (const std::string& input : inputs) {
      if (fs::equivalent(name, input == "-" ? "/dev/stdin" : input, error))
        throw Failure(name + " is the input, and would be lost");
    }
    if (fs::is_directory(name, error)) throw Failure(name + " is a folder");
    // A device or a pipe holds nothing to lose, and is not ours to remove.
    if (fs::is_other(name, error)) continue;
    if (fs::exists(fs::symlink_status(name, error)) && !may_replace)
      throw Failure(name + " exists; --force replaces it");
    files_.push_back({name});
  }

  for (auto file = files_.begin(); file != files_.end(); ++file) {
    if (!fs::exists(fs::symlink_status(file->path, error))) continue;
    const std::string aside = fs::path(file->path)
                                  .replace_filename(".analogtv-" + std::to_string(getpid()) + "-" +
                                                    std::to_string(file - files_.begin()));
    fs::rename(file->path, aside, error);
    if (!error) {
      file->set_aside = aside;
      continue;
    }
    const std::string cause = "cannot replace " + file->path + ": " + error.message();
    files_.erase(file, files_.end());
    settle();
    throw Failure(cause);
  }
}

Outputs::~Outputs() { settle(); }

void Outputs::settle() noexcept {
  std::error_code ignored;
  for (const auto& [path, set_aside] : files_) {
    if (!is_kept_) fs::remove(path, ignored);
    if (set_aside.empty()) continue;
    if (is_kept_) {
      fs::remove(set_aside, ignored);
    } else {
      fs::rename(set_aside, path, ignored);
    }
  }
}

}  // namespace atv::command
