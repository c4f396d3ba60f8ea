// SPDX-License-Identifier: LGPL-2.1-or-later
// Walks a JSON file of any size in constant memory. A tape's metadata can reach gigabytes, and
// json-glib can only build whole trees.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/files/file.h"

namespace atv {

// Takes UTF-8 and other supersets of ASCII, UTF-16 and UTF-32, with or without a byte-order mark.
// Characters beyond ASCII come out as '?'. Faults throw BadFile.
class JsonScanner {
 public:
  static constexpr std::size_t kMaxValueCharacters = std::size_t{512} << 10;

  // The JSON may begin at any byte of the file.
  explicit JsonScanner(const std::string& path, std::int64_t start = 0);

  // In bytes.
  std::int64_t position() const { return block_start_ + std::int64_t{next_} * unit_bytes_; }
  void seek(std::int64_t position);

  // The next character that is not white space.
  char peek();
  // Steps into an object or an array.
  void enter(char bracket);
  // Moves to the value of an object's next member, or past its end.
  bool next_member(std::string& name);
  // Moves to an array's next element, or past its end.
  bool next_element() { return next_item(']'); }

  void skip_value() { scan_value(nullptr); }
  void copy_value(std::string& text);
  // The same, but a string loses its quotes and the backslashes of its escapes.
  void copy_text(std::string& text);
  bool at_end();

  [[noreturn]] void fail(const std::string& cause, SourcePlace place = SourcePlace::here()) const;

 private:
  void detect_encoding();
  bool refill();
  char current();
  void take(std::string* copy);
  bool next_item(char closing);
  void scan_string(std::string* copy);
  void scan_nested(std::string* copy);
  void scan_value(std::string* copy);

  File file_;
  int unit_bytes_ = 1;
  int low_byte_ = 0;  // Within a unit.
  std::vector<char> block_;
  std::int64_t block_start_ = 0;
  int next_ = 0;
  int end_ = 0;
};

}  // namespace atv
