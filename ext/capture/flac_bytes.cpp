// SPDX-License-Identifier: LGPL-2.1-or-later
#include "capture/flac_bytes.h"

#include <algorithm>

#include "capture/contents.h"

namespace atv {
namespace {

// RFC 3533. The header ends with a count of segments, whose lengths follow it.
constexpr std::string_view kPageMark{"OggS\0", 5};
constexpr std::size_t kPageHeaderBytes = 27;
constexpr std::size_t kSerialOffset = 14;
constexpr std::size_t kLongestHeaderBytes = kPageHeaderBytes + 255;
constexpr std::size_t kSearchBytes = 16384;

// Tagging programs put one before the stream. Its length has 7 bits in each byte.
std::int64_t id3_tag_bytes(std::string_view start) {
  if (!start.starts_with("ID3") || start.size() < 10) return 0;
  std::int64_t bytes = 0;
  for (const char byte : start.substr(6, 4)) bytes = bytes << 7 | (byte & 0x7F);
  return 10 + bytes;
}

}  // namespace

std::optional<FlacBytes> FlacBytes::open(const File& file) {
  FlacBytes bytes(file);
  const std::string start = read_bytes(file, 0, kPageHeaderBytes);
  if (start.starts_with(kPageMark) && start.size() == kPageHeaderBytes) {
    bytes.ogg_serial_ = start.substr(kSerialOffset, 4);
    // The mapping's name, version and count of headers.
    if (!bytes.read(9).starts_with("\177FLAC"))
      throw BadFile(file.path(), "it is an Ogg file, but not FLAC");
  } else {
    bytes.jump_to(id3_tag_bytes(start));
  }
  return bytes.read(4) == "fLaC" ? std::optional(bytes) : std::nullopt;
}

void FlacBytes::jump_to(std::int64_t position) { position_ = page_end_ = position; }

bool FlacBytes::enter_next_page() {
  while (true) {
    const std::string header = read_bytes(*file_, position_, kLongestHeaderBytes);
    if (header.size() < kPageHeaderBytes) return false;
    if (header.starts_with(kPageMark) && header.substr(kSerialOffset, 4) == ogg_serial_) {
      const std::size_t segments = static_cast<unsigned char>(header[kPageHeaderBytes - 1]);
      page_end_ = position_ += static_cast<std::int64_t>(kPageHeaderBytes + segments);
      for (const unsigned char length : header.substr(kPageHeaderBytes, segments))
        page_end_ += length;
      return true;
    }

    if (header.starts_with(kPageMark)) has_met_another_stream_ = true;
    const std::size_t found = read_bytes(*file_, position_ + 1, kSearchBytes).find(kPageMark);
    position_ += static_cast<std::int64_t>(1 + std::min(found, kSearchBytes - kPageMark.size()));
  }
}

std::size_t FlacBytes::read(std::span<std::byte> out) {
  std::size_t done = 0;
  while (done < out.size()) {
    auto part = out.subspan(done);
    if (is_ogg()) {
      if (position_ >= page_end_ && !enter_next_page()) break;
      part = part.first(std::min(std::ssize(part), page_end_ - position_));
    }
    const std::size_t count = file_->read_at(position_, part);
    position_ += static_cast<std::int64_t>(count);
    done += count;
    if (count < part.size()) break;
  }
  return done;
}

std::string FlacBytes::read(std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(read(std::as_writable_bytes(std::span(bytes))));
  return bytes;
}

}  // namespace atv
