// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/input.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include "base/pool.h"
#include "core/files/file.h"

namespace atv::recording {
namespace {

// Several frames at any rate. It is odd, so that a stream of round length does not end just here.
constexpr std::size_t kKeptBytes = (24 << 20) + 1;

[[noreturn]] void fail(const std::string& action) {
  throw FileError({errno, std::generic_category()}, action);
}

}  // namespace

void Input::Descriptor::close() noexcept {
  if (number >= 0) ::close(std::exchange(number, -1));
}

Input::Input(const std::string& location)
    : name_(location == "-" ? "standard input" : location),
      path_(location == "-" ? "/dev/stdin" : location) {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) fail("cannot open " + name_);
  if (S_ISDIR(status.st_mode)) throw BadFile(name_, "it is a folder");
  if (!S_ISREG(status.st_mode)) {
    pipe_.number = location == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                   : open(path_.c_str(), O_RDONLY | O_CLOEXEC);
    if (pipe_.number < 0) fail("cannot open " + name_);
    if (isatty(pipe_.number) != 0) throw BadFile(name_, "it is a terminal");
    keep_start();
  }
  if (File(path_, File::Access::kRead).size() == 0) throw BadFile(name_, "the file is empty");
}

void Input::keep_start() {
  memory_.number = memfd_create("pipe", MFD_CLOEXEC);
  if (memory_.number < 0) fail("cannot keep the start of " + name_);
  path_ = "/proc/self/fd/" + std::to_string(memory_.number);
  fill_from(0);
}

bool Input::pass_over_start() {
  // Every size of sample divides both. The first is enough for a WAV header.
  constexpr std::size_t kWavHeaderBytes = 24 * 171, kPassedBytes = 24 * (768 << 10);
  if (pipe_.number < 0) return false;
  const File file(path_, File::Access::kRead);
  std::string mark(4, '\0');
  file.read_at(0, std::as_writable_bytes(std::span(mark)));
  if (mark == "fLaC" || mark == "OggS") return false;

  const std::size_t header_bytes = mark == "RIFF" || mark == "RF64" ? kWavHeaderBytes : 0;
  std::vector<std::byte> rest(kKeptBytes - kPassedBytes - header_bytes);
  file.read_at(header_bytes + kPassedBytes, rest);
  if (lseek(memory_.number, header_bytes, SEEK_SET) < 0 ||
      write(memory_.number, rest.data(), rest.size()) != std::ssize(rest))
    fail("cannot keep the start of " + name_);
  bytes_passed_over_ += kPassedBytes;
  fill_from(kKeptBytes - kPassedBytes);
  return true;
}

void Input::fill_from(std::size_t kept) {
  std::vector<char> block(1 << 16);
  while (kept < kKeptBytes) {
    const ssize_t count =
        read(pipe_.number, block.data(), std::min(block.size(), kKeptBytes - kept));
    if (count == 0 && ftruncate(memory_.number, kept) == 0) return pipe_.close();
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0 || write(memory_.number, block.data(), count) != count)
      fail("cannot read " + name_);
    kept += count;
  }
}

BufferPtr Input::start(std::size_t most_bytes) const {
  const File file(path_, File::Access::kRead);
  BufferPtr bytes(
      gst_buffer_new_allocate(nullptr, std::min<std::size_t>(most_bytes, file.size()), nullptr));
  file.read_at(0, MappedBytes(bytes.get(), GST_MAP_WRITE).get());
  return bytes;
}

std::string Input::named(std::string text) const {
  const auto at = text.find(path_);
  return at != std::string::npos ? text.replace(at, path_.size(), name_) : name_ + ": " + text;
}

}  // namespace atv::recording
