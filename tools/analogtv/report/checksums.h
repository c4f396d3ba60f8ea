// SPDX-License-Identifier: LGPL-2.1-or-later
// The SHA-256 of files, as sha256sum gives it.
#pragma once

#include <atomic>
#include <cstdint>
#include <future>
#include <string>
#include <vector>

namespace atv::command {

struct FileChecksum {
  std::string path;
  std::int64_t bytes = -1;  // Unless it is an ordinary file.
  std::string sha256;       // Empty unless it was read to its end.
};

// Reads the files while the caller does other work. It mostly waits for the disk, and for hours, so
// its thread is not one of the shared budget's. Ctrl-C ends it.
class Checksums {
 public:
  explicit Checksums(const std::vector<std::string>& paths);
  ~Checksums() { give_up(); }

  void give_up() { is_unwanted_ = true; }
  // Waits. Once only.
  std::vector<FileChecksum> take() { return result_.get(); }

 private:
  FileChecksum read(const std::string& path) const;

  std::atomic<bool> is_unwanted_ = false;
  std::future<std::vector<FileChecksum>> result_;
};

}  // namespace atv::command
