// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/standard_input.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <thread>

#include "analogtv/failure.h"

namespace atv::command {
namespace {

bool write_all(int to, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(write(to, bytes.data(), bytes.size()));
    if (count <= 0) return false;
    bytes.remove_prefix(count);
  }
  return true;
}

void pass_on(std::string bytes, int from, int to) {
  while (!bytes.empty() && write_all(to, bytes)) {
    bytes.resize(1 << 16);
    bytes.resize(std::max<ssize_t>(TEMP_FAILURE_RETRY(read(from, bytes.data(), bytes.size())), 0));
  }
  close(to);
}

}  // namespace

std::size_t StandardInputStart::read(std::span<std::uint8_t> bytes) {
  const ssize_t count =
      std::max<ssize_t>(TEMP_FAILURE_RETRY(::read(STDIN_FILENO, bytes.data(), bytes.size())), 0);
  taken_.append(bytes.begin(), bytes.begin() + count);
  return count;
}

void StandardInputStart::put_back() {
  if (lseek(STDIN_FILENO, -std::ssize(taken_), SEEK_CUR) >= 0) return;
  std::array<int, 2> ends{};
  const int original = dup(STDIN_FILENO);
  if (original < 0 || pipe2(ends.data(), O_CLOEXEC) != 0 || dup2(ends[0], STDIN_FILENO) < 0)
    throw Failure(std::string("cannot read standard input: ") + std::strerror(errno));
  // It may be waiting for more input when the job ends, so nothing waits for it.
  std::thread(pass_on, std::move(taken_), original, ends[1]).detach();
}

}  // namespace atv::command
