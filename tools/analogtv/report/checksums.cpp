// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/checksums.h"

extern "C" {
#include <libavutil/hash.h>
}

#include <filesystem>

#include "analogtv/job.h"
#include "core/files/file.h"

namespace atv::command {
namespace {

struct HashFree {
  void operator()(AVHashContext* hash) const { av_hash_freep(&hash); }
};

}  // namespace

Checksums::Checksums(const std::vector<std::string>& paths)
    : result_(std::async(std::launch::async, [this, paths] {
        std::vector<FileChecksum> all;
        all.reserve(paths.size());
        for (const std::string& path : paths) all.push_back(read(path));
        return all;
      })) {}

FileChecksum Checksums::read(const std::string& path) const {
  FileChecksum sum{path};
  if (std::error_code ignored; path == "-" || !std::filesystem::is_regular_file(path, ignored))
    return sum;
  AVHashContext* made = nullptr;
  if (av_hash_alloc(&made, "SHA256") < 0) throw std::bad_alloc();
  const std::unique_ptr<AVHashContext, HashFree> hash(made);
  av_hash_init(made);
  try {
    const File file(path, File::Access::kRead);
    sum.bytes = file.size();
    std::vector<std::uint8_t> block(1 << 20);
    for (std::int64_t offset = 0; offset < sum.bytes; offset += std::ssize(block)) {
      if (is_unwanted_ || is_interrupted()) return sum;
      av_hash_update(made, block.data(),
                     file.read_at(offset, std::as_writable_bytes(std::span(block))));
    }
  } catch (const std::runtime_error& error) {
    say(std::string("warning: the report lacks a checksum: ") + error.what());
    return sum;
  }
  std::array<std::uint8_t, 2 * AV_HASH_MAX_SIZE + 1> digits{};
  av_hash_final_hex(made, digits.data(), digits.size());
  sum.sha256 = reinterpret_cast<const char*>(digits.data());
  return sum;
}

}  // namespace atv::command
