// SPDX-License-Identifier: LGPL-2.1-or-later
// Files whose errors name them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "core/error.h"

namespace atv {

// What was wrong with a file that could still be used.
using Warnings = std::vector<Problem>;

// A file that holds something else than it should.
struct BadFile : Located<std::runtime_error> {
  BadFile(const std::string& path, const Problem& fault, SourcePlace place = here())
      : Located(fault.after(path + ": "), place), cause_start_(path.size() + 2) {}

  std::string cause() const { return what() + cause_start_; }

 private:
  std::size_t cause_start_;
};

// What the system refused to do with a file.
struct FileError : std::system_error, SourcePlace {
  FileError(std::error_code code, const std::string& text, SourcePlace place = here())
      : std::system_error(code, text), SourcePlace(place) {}
};

// Fit to be quoted in a message, whatever a file held.
std::string printable(std::string text);

bool file_exists(const std::string& path);

// Failures throw FileError.
class File {
 public:
  enum class Access { kRead, kReplace };

  // Only a regular file can be read; anything else throws BadFile.
  File(std::string path, Access access);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  const std::string& path() const { return path_; }
  std::int64_t size() const;

  // Returns the number of bytes read, which falls short only at the file's end.
  std::size_t read_at(std::int64_t offset, std::span<std::byte> bytes) const;
  void write_at(std::int64_t offset, std::span<const std::byte> bytes);
  // For tidying up after another failure, and so silent about its own.
  void try_truncate(std::int64_t size) const noexcept;
  // Brings out errors that a file system has put off.
  void flush_to_disk();

 private:
  [[noreturn]] void fail(const char* action, SourcePlace place = SourcePlace::here()) const;

  std::string path_;
  int descriptor_;
};

}  // namespace atv
