// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/files/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace atv {
namespace {

// Without O_NONBLOCK, opening a pipe would wait for its other end.
int open_flags(File::Access access) {
  return O_CLOEXEC | O_NONBLOCK |
         (access == File::Access::kRead ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC);
}

}  // namespace

std::string printable(std::string text) {
  constexpr std::size_t kLongest = 100;
  text.resize(std::min(text.size(), kLongest));
  std::ranges::replace_if(
      text, [](unsigned char character) { return character < ' ' || character > '~'; }, '?');
  return text;
}

bool file_exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

File::File(std::string path, Access access)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), open_flags(access), 0666)) {
  if (descriptor_ < 0) fail(access == Access::kRead ? "open" : "create");

  struct stat status {};
  if (access == Access::kRead && (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode))) {
    close(descriptor_);
    throw BadFile(path_, "not a regular file");
  }
}

File::~File() { close(descriptor_); }

void File::fail(const char* action, SourcePlace place) const {
  const std::error_code error(errno, std::generic_category());
  throw FileError(error, std::string("cannot ") + action + " " + path_, place);
}

std::int64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail("read");
  return status.st_size;
}

std::size_t File::read_at(std::int64_t offset, std::span<std::byte> bytes) const {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t count = pread(descriptor_, &bytes[done], bytes.size() - done, offset);
    if (count == 0) break;
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail("read");
    done += count;
    offset += count;
  }
  return done;
}

void File::write_at(std::int64_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) fail("write");
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void File::try_truncate(std::int64_t size) const noexcept {
  [[maybe_unused]] const int result = ftruncate(descriptor_, size);
}

void File::flush_to_disk() {
  // A device may have nothing to flush.
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

}  // namespace atv
