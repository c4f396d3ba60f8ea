// SPDX-License-Identifier: LGPL-2.1-or-later
// The file or pipe that a recording comes from.
#pragma once

#include <optional>
#include <string>

#include "base/handles.h"

namespace atv::recording {

// A pipe can be read only once, so its start is kept in memory to be tried as a file.
class Input {
 public:
  // "-" is standard input. Throws BadFile or std::system_error.
  explicit Input(const std::string& location);

  // For messages.
  const std::string& name() const { return name_; }
  // Of a file that holds the recording, or its start.
  const std::string& path() const { return path_; }
  // Set if more follows that start.
  std::optional<int> pipe() const {
    return pipe_.number >= 0 ? std::optional(pipe_.number) : std::nullopt;
  }

  // Lets go of most of a pipe's kept start, and reads on. False for a file, at the pipe's end, and
  // for FLAC, which cannot be cut at any byte.
  bool pass_over_start();
  std::int64_t bytes_passed_over() const { return bytes_passed_over_; }

  BufferPtr start(std::size_t most_bytes) const;
  // A message about path(), with name() in its place, or else in front.
  std::string named(std::string text) const;

 private:
  struct Descriptor {
    int number = -1;

    Descriptor() = default;
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() { close(); }
    void close() noexcept;
  };

  void keep_start();
  void fill_from(std::size_t kept);

  std::string name_, path_;
  Descriptor pipe_, memory_;
  std::int64_t bytes_passed_over_ = 0;
};

}  // namespace atv::recording
