// SPDX-License-Identifier: LGPL-2.1-or-later
// RFC 9559. The new elements go at the end, and matroskamux leaves voids in its SeekHead for the
// entries that it did not need.
#include "analogtv/matroska_extras.h"

#include <algorithm>
#include <bit>
#include <filesystem>
#include <fstream>

#include "analogtv/failure.h"

namespace atv::command {
namespace {

constexpr std::uint32_t kSegment = 0x18538067, kSeekHead = 0x114D9B74, kSeek = 0x4DBB,
                        kSeekId = 0x53AB, kSeekPosition = 0x53AC;
constexpr std::uint32_t kVoid = 0xEC, kChapters = 0x1043A770, kTags = 0x1254C367;
constexpr std::size_t kHeadBytes = 1024;

std::string big_endian(std::uint64_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> 8 * bytes);
  return text;
}

std::string long_size(std::uint64_t size) { return "\x01" + big_endian(size, 7); }

std::string element(std::uint32_t id, const std::string& content) {
  const std::string size =
      content.size() < 127 ? big_endian(0x80 | content.size(), 1) : long_size(content.size());
  return big_endian(id, (static_cast<int>(std::bit_width(id)) + 7) / 8) + size + content;
}

std::string number(std::uint32_t id, std::uint64_t value) {
  return element(id, big_endian(value, 8));
}

struct Header {
  std::uint64_t id, size;
  std::size_t start, content;

  std::size_t end() const { return content + size; }
};

Header header_at(const std::string& bytes, std::size_t start) {
  std::size_t at = start;
  const auto next = [&](bool keeps_mark) {
    const int length = std::countl_zero(static_cast<std::uint8_t>(bytes.at(at))) + 1;
    std::uint64_t value =
        static_cast<std::uint8_t>(bytes[at++]) & (keeps_mark ? 0xFF : 0xFF >> length);
    for (int n = 1; n < length; ++n) value = value << 8 | static_cast<std::uint8_t>(bytes.at(at++));
    return value;
  };
  const std::uint64_t id = next(true), size = next(false);
  return {id, size, start, at};
}

std::string chapters_of(const MatroskaExtras& extras) {
  std::string atoms;
  for (std::size_t n = 0; n < extras.chapters.size(); ++n) {
    const Chapter& chapter = extras.chapters[n];
    const std::uint64_t end_ns =
        n + 1 < extras.chapters.size() ? extras.chapters[n + 1].start_ns : extras.end_ns;
    atoms += element(0xB6,
                     number(0x73C4, n + 1) + number(0x91, chapter.start_ns) + number(0x92, end_ns) +
                         element(0x80, element(0x85, "Chapter " + std::to_string(chapter.number)) +
                                           element(0x437C, "eng")));
  }
  return element(kChapters, element(0x45B9, atoms));
}

// FFmpeg's name for it.
std::string timecode_tag(const std::string& timecode) {
  return element(0x7373, element(0x63C0, "") + element(0x67C8, element(0x45A3, "TIMECODE") +
                                                                   element(0x4487, timecode)));
}

class Editor {
 public:
  explicit Editor(const std::string& path)
      : file_(path, std::ios::in | std::ios::out | std::ios::binary),
        size_(std::filesystem::file_size(path)),
        head_(read(0, kHeadBytes)),
        segment_(header_at(head_, header_at(head_, 0).end())),
        index_(header_at(head_, segment_.content)) {
    if (segment_.id != kSegment || segment_.end() != size_ || index_.id != kSeekHead)
      throw Failure("it is not finished");
  }

  // The content of the element that the index lists under this ID, which is then given up.
  std::string take(std::uint32_t id) {
    // A voided entry still holds its old bytes.
    const auto lists_it = [&](const Header& entry) {
      return entry.id == kSeek &&
             head_.compare(header_at(head_, entry.content).content, 4, big_endian(id, 4)) == 0;
    };
    Header entry = header_at(head_, index_.content);
    while (!lists_it(entry)) {
      if (entry.end() >= index_.end()) return "";
      entry = header_at(head_, entry.end());
    }
    const Header field = header_at(head_, header_at(head_, entry.content).end());
    std::uint64_t position = 0;
    for (const unsigned char byte : head_.substr(field.content, field.size))
      position = position << 8 | byte;
    const Header old = header_at(read(segment_.content + position, 12), 0);
    retired_.push_back(segment_.content + position);
    head_.replace(entry.start, entry.end() - entry.start, void_of(entry.end() - entry.start));
    return read(segment_.content + position + old.content, old.size);
  }

  void append(std::uint32_t id, const std::string& whole) {
    const std::string content = element(kSeekId, big_endian(id, 4)) +
                                number(kSeekPosition, size_ + tail_.size() - segment_.content);
    const std::string entry = big_endian(kSeek, 2) + long_size(content.size()) + content;
    Header place = header_at(head_, index_.content);
    while (place.id != kVoid || place.end() - place.start != entry.size()) {
      if (place.end() >= index_.end()) throw Failure("its index has no room");
      place = header_at(head_, place.end());
    }
    head_.replace(place.start, entry.size(), entry);
    tail_ += whole;
  }

  // The end first, so that a full disk changes nothing that matters.
  bool save() {
    if (!write(size_, tail_)) return false;
    head_.replace(segment_.content - 8, 8, long_size(segment_.size + tail_.size()));
    bool saved = write(0, head_.substr(0, index_.end()));
    for (const std::uint64_t start : retired_)
      saved = saved && write(start, void_of(header_at(read(start, 12), 0).end()).substr(0, 9));
    return saved;
  }

  std::uint64_t old_size() const { return size_; }

 private:
  static std::string void_of(std::size_t bytes) {
    return big_endian(kVoid, 1) + long_size(bytes - 9) + std::string(bytes - 9, 0);
  }

  std::string read(std::uint64_t offset, std::size_t count) {
    std::string bytes(std::min<std::uint64_t>(count, size_ - std::min(offset, size_)), 0);
    file_.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), std::ssize(bytes));
    return bytes;
  }

  bool write(std::uint64_t offset, const std::string& bytes) {
    return file_.seekp(static_cast<std::streamoff>(offset))
        .write(bytes.data(), std::ssize(bytes))
        .flush()
        .good();
  }

  std::fstream file_;
  std::uint64_t size_;
  std::string head_, tail_;
  Header segment_, index_;
  std::vector<std::uint64_t> retired_;
};

}  // namespace

// The Video element's size takes 8 bytes, three of which can hold a FieldOrder instead.
bool mark_top_field_first(std::span<char> header) {
  using namespace std::string_view_literals;
  constexpr auto kVideo = "\xE0\x01\0\0\0\0\0\0"sv, kFieldOrder = "\x9D\x81\x01"sv;
  const std::string_view bytes(header.data(), header.size());
  const auto at = bytes.find(kVideo);
  if (at == std::string_view::npos || at + kVideo.size() >= bytes.size()) return false;
  const std::size_t size = static_cast<std::uint8_t>(bytes[at + kVideo.size()]);
  if (bytes.substr(at, kVideo.size() + 1 + size).find(kFieldOrder) != std::string_view::npos)
    return true;
  std::ranges::copy(
      "\xE0\x08" + big_endian(size + kFieldOrder.size(), 4) + std::string(kFieldOrder),
      &header[at]);
  return true;
}

void add_matroska_extras(const std::string& path, const MatroskaExtras& extras) {
  if (extras.timecode.empty() && extras.chapters.empty()) return;
  Editor editor(path);
  if (!extras.chapters.empty()) editor.append(kChapters, chapters_of(extras));
  if (!extras.timecode.empty())
    editor.append(kTags, element(kTags, editor.take(kTags) + timecode_tag(extras.timecode)));
  if (editor.save()) return;
  std::filesystem::resize_file(path, editor.old_size());
  throw Failure("it could not be written");
}

}  // namespace atv::command
