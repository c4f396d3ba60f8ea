// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/files/json_scanner.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace atv {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{64} << 10;
// Keeps a parser's recursion shallow.
constexpr int kMaxDepth = 64;

bool is_space(char character) {
  return character == ' ' || character == '\n' || character == '\r' || character == '\t';
}

bool ends_word(char character) {
  return is_space(character) || character == ',' || character == '}' || character == ']';
}

}  // namespace

JsonScanner::JsonScanner(const std::string& path, std::int64_t start)
    : file_(path, File::Access::kRead), block_(kBlockBytes), block_start_(start) {
  detect_encoding();
}

// After any mark, the first character is ASCII: the zero bytes around it tell the unit.
void JsonScanner::detect_encoding() {
  using namespace std::string_view_literals;
  std::array<char, 8> bytes{};
  std::string_view start(bytes.data(),
                         file_.read_at(block_start_, std::as_writable_bytes(std::span(bytes))));
  for (const auto mark :
       {"\xEF\xBB\xBF"sv, "\xFF\xFE\0\0"sv, "\0\0\xFE\xFF"sv, "\xFF\xFE"sv, "\xFE\xFF"sv}) {
    if (!start.starts_with(mark)) continue;
    block_start_ += std::ssize(mark);
    start.remove_prefix(mark.size());
    break;
  }

  start = start.substr(0, 4);
  const auto zeros = std::ranges::count(start, '\0');
  if (zeros == 2 || zeros == 3) unit_bytes_ = zeros == 2 ? 2 : 4;
  if (start.starts_with('\0')) low_byte_ = unit_bytes_ - 1;
}

void JsonScanner::fail(const std::string& cause, SourcePlace place) const {
  throw BadFile(file_.path(), cause + " at byte " + std::to_string(position()), place);
}

void JsonScanner::seek(std::int64_t position) {
  const std::int64_t unit = (position - block_start_) / unit_bytes_;
  if (unit >= 0 && unit < end_) {
    next_ = static_cast<int>(unit);
    return;
  }
  block_start_ = position;
  next_ = end_ = 0;
}

bool JsonScanner::refill() {
  block_start_ = position();
  next_ = 0;
  const std::size_t bytes = file_.read_at(block_start_, std::as_writable_bytes(std::span(block_)));
  end_ = static_cast<int>(bytes) / unit_bytes_;
  for (int unit = 0; unit_bytes_ > 1 && unit < end_; ++unit) {
    const auto code = std::span(block_).subspan(unit * unit_bytes_, unit_bytes_);
    block_[unit] = std::ranges::count(code, '\0') >= unit_bytes_ - 1 && code[low_byte_] != '\0'
                       ? code[low_byte_]
                       : '?';
  }
  return end_ > 0;
}

inline char JsonScanner::current() {
  if (next_ == end_ && !refill()) fail("the JSON is cut short");
  return block_[next_];
}

inline void JsonScanner::take(std::string* copy) {
  const auto code = static_cast<unsigned char>(block_[next_++]);
  if (copy == nullptr) return;
  if (copy->size() == kMaxValueCharacters) fail("a value is too long");
  *copy += code >= ' ' && code <= '~' ? static_cast<char>(code) : '?';
}

char JsonScanner::peek() {
  while (is_space(current())) ++next_;
  return current();
}

bool JsonScanner::at_end() {
  while (next_ < end_ || refill()) {
    if (!is_space(block_[next_])) return false;
    ++next_;
  }
  return true;
}

void JsonScanner::enter(char bracket) {
  if (peek() != bracket) fail(std::string("not valid JSON metadata: expected '") + bracket + "'");
  ++next_;
}

bool JsonScanner::next_item(char closing) {
  if (peek() == ',') ++next_;
  if (peek() != closing) return true;
  ++next_;
  return false;
}

bool JsonScanner::next_member(std::string& name) {
  if (!next_item('}')) return false;
  enter('"');
  name.clear();
  scan_string(&name);
  name.pop_back();
  enter(':');
  return true;
}

// From after the opening quote, up to and including the closing one.
void JsonScanner::scan_string(std::string* copy) {
  while (current() != '"') {
    if (current() == '\\') {
      take(copy);
      current();
    }
    take(copy);
  }
  take(copy);
}

void JsonScanner::scan_nested(std::string* copy) {
  int depth = 0;
  do {
    if (copy != nullptr && is_space(current())) *copy += ' ';
    const char character = peek();
    if (copy != nullptr && copy->size() >= kMaxValueCharacters) fail("a value is too long");
    take(copy);
    if (character == '"') scan_string(copy);
    if (character == '{' || character == '[') ++depth;
    if (character == '}' || character == ']') --depth;
    if (depth > kMaxDepth) fail("the JSON is nested too deeply");
  } while (depth > 0);
}

void JsonScanner::scan_value(std::string* copy) {
  const char first = peek();
  if (first == '{' || first == '[' || first == '"') {
    scan_nested(copy);
    return;
  }
  // Any word will do, since Python writes NaN and Infinity.
  if (ends_word(first)) fail("not valid JSON metadata: expected a value");
  while (!ends_word(current())) take(copy);
}

void JsonScanner::copy_value(std::string& text) {
  text.clear();
  scan_value(&text);
}

void JsonScanner::copy_text(std::string& text) {
  copy_value(text);
  if (!text.starts_with('"')) return;
  std::size_t kept = 0;
  for (std::size_t n = 1; n + 1 < text.size(); ++n) text[kept++] = text[text[n] == '\\' ? ++n : n];
  text.resize(kept);
}

}  // namespace atv
