// SPDX-License-Identifier: LGPL-2.1-or-later
// The files that lie beside an archive, each made when it first has something to hold.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "core/files/file.h"

namespace atv::archive {

// Makes an empty file for NAME and then `ending`, and gives its path. Beside a pipe there is no
// place: it then gives nothing, and reports the loss of the `contents`.
using MakeBeside = std::function<std::optional<std::string>(const std::string& ending,
                                                            const std::string& contents)>;

class FileBeside {
 public:
  FileBeside(MakeBeside make, std::string ending, std::string contents)
      : make_(std::move(make)), ending_(std::move(ending)), contents_(std::move(contents)) {}

  bool is_empty() const { return size_ == 0; }

  void append(std::span<const std::byte> bytes) {
    if (bytes.empty()) return;
    if (is_empty() && !file_) {
      if (const auto path = make_(ending_, contents_)) file_.emplace(*path, File::Access::kReplace);
    }
    if (file_) file_->write_at(size_, bytes);
    size_ += std::ssize(bytes);
  }
  void append(const std::string& text) { append(std::as_bytes(std::span(text))); }

 private:
  MakeBeside make_;
  std::string ending_, contents_;
  std::optional<File> file_;
  std::int64_t size_ = 0;
};

}  // namespace atv::archive
