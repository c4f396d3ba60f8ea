// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/json_writer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <system_error>
#include <vector>

namespace atv {
namespace {

// Padded with spaces, so that it can be written again in place.
constexpr std::size_t kHeaderBytes = 640;
constexpr std::string_view kRecordsOpening = "\n\"fields\":[";
constexpr std::string_view kClosing = "\n]}\n";

// FNV-1a's step, from 0. A file's header is hashed last, since it changes as records are added.
std::uint64_t hash_more(std::uint64_t hash, std::string_view text) {
  for (const unsigned char character : text) hash = (hash ^ character) * 0x100000001B3;
  return hash;
}

// Appends JSON to a string, with the commas that it needs, whatever the locale.
class JsonText {
 public:
  explicit JsonText(std::string& text) : text_(text) {}

  JsonText& name(std::string_view name) {
    next().append("\"").append(name).append("\":");
    return *this;
  }
  void open(char bracket) { next() += bracket; }
  void close(char bracket) { text_ += bracket; }

  void value(const std::string& word, ItemType) { next().append("\"").append(word).append("\""); }
  void value(double number, ItemType type = ItemType::kInteger) {
    if (type == ItemType::kFlag) {
      next() += number != 0 ? "true" : "false";
      return;
    }
    std::array<char, 32> digits{};
    const auto end = type == ItemType::kReal
                         ? std::to_chars(digits.begin(), digits.end(), number)
                         : std::to_chars(digits.begin(), digits.end(), std::llround(number));
    next().append(digits.data(), end.ptr);
  }

 private:
  std::string& next() {
    const bool is_first = std::string_view("{[:\n").find(text_.back()) != std::string_view::npos;
    return is_first ? text_ : text_ += ',';
  }

  std::string& text_;
};

// Without the absent values at its end.
ItemRange trimmed(ItemRange items, const FieldValues& values) {
  while (items.end > items.first && !values[items.end - 1]) --items.end;
  return items;
}

void add_members(JsonText& json, ItemRange object, const FieldValues& values) {
  for (ItemRange member{0, object.first}; member.end < object.end;) {
    member = items_sharing(&FieldItem::json_name, member.end);
    const ItemRange present = trimmed(member, values);
    if (present.end == present.first) continue;

    const bool is_array = member.end - member.first > 1;
    json.name(kFieldItems[member.first].json_name);
    if (is_array) json.open('[');
    for (std::size_t item = present.first; item < present.end; ++item)
      json.value(values[item].value_or(0), kFieldItems[item].type);
    if (is_array) json.close(']');
  }
}

void add_dropouts(JsonText& json, std::span<const Dropout> dropouts) {
  json.name("dropOuts").open('{');
  for (const auto& [name, member] :
       {std::pair{"fieldLine", &Dropout::line}, std::pair{"startx", &Dropout::start_column},
        std::pair{"endx", &Dropout::end_column}}) {
    json.name(name).open('[');
    for (const Dropout& dropout : dropouts) json.value(dropout.*member);
    json.close(']');
  }
  json.close('}');
}

void add_record(JsonText& json, std::int64_t field, const FieldRecord& record) {
  json.open('{');
  json.name("seqNo").value(static_cast<double>(field + 1));
  for (ItemRange object{}; object.end < kFieldItems.size();) {
    object = items_sharing(&FieldItem::json_object, object.end);
    if (trimmed(object, record.values).end == object.first) continue;

    const std::string_view name = kFieldItems[object.first].json_object;
    if (!name.empty()) json.name(name).open('{');
    add_members(json, object, record.values);
    if (!name.empty()) json.close('}');
  }
  if (!record.dropouts.empty()) add_dropouts(json, record.dropouts);
  json.close('}');
}

}  // namespace

std::int64_t checksum_of_json(const std::string& path) {
  const File file(path, File::Access::kRead);
  std::vector<char> block(std::size_t{64} << 10);
  const auto read = [&](std::int64_t offset, std::size_t bytes) {
    return std::string_view(
        block.data(), file.read_at(offset, std::as_writable_bytes(std::span(block).first(bytes))));
  };

  std::uint64_t hash = 0;
  const std::int64_t size = file.size();
  for (std::int64_t offset = kHeaderBytes; offset < size; offset += std::ssize(block))
    hash = hash_more(hash, read(offset, block.size()));
  return static_cast<std::int64_t>(hash_more(hash, read(0, kHeaderBytes)));
}

std::int64_t JsonWriter::checksum() const {
  return static_cast<std::int64_t>(hash_more(hash_more(records_hash_, kClosing), header_));
}

void JsonWriter::write_parameters(const RawParameters& parameters) {
  header_ = R"({"pcmAudioParameters":{"bits":16,"isLittleEndian":true,"isSigned":true)";
  JsonText json(header_);
  json.name("sampleRate")
      .value(std::get<double>(parameters.at(kPcmRateParameter)), ItemType::kReal);
  header_ += "},\n\"videoParameters\":{";
  for (const CaptureItem& item : kCaptureItems) {
    std::visit([&](const auto& value) { json.name(item.json_name).value(value, item.type); },
               parameters.at(item.json_name));
  }
  header_ += "},";
  header_.resize(kHeaderBytes, ' ');
  file_.write_at(0, std::as_bytes(std::span(header_)));
  if (records_end_ > 0) return;

  records_end_ = kHeaderBytes;
  text_ = kRecordsOpening;
  write_records();
}

// Puts `text_` in the place of the closing brackets, and them after it, in one write.
void JsonWriter::write_records() {
  const std::uint64_t hash = hash_more(records_hash_, text_);
  const std::int64_t length = std::ssize(text_);
  text_ += kClosing;
  file_.write_at(records_end_, std::as_bytes(std::span(text_)));
  records_end_ += length;
  records_hash_ = hash;
}

void JsonWriter::append(std::int64_t first_field, std::span<const FieldRecord> records) {
  text_.clear();
  JsonText json(text_);
  std::int64_t field = first_field;
  for (const FieldRecord& record : records) {
    text_ += field == 0 ? "\n" : ",\n";
    add_record(json, field++, record);
  }

  try {
    write_records();
  } catch (const std::system_error&) {
    file_.try_truncate(records_end_ + std::ssize(kClosing));
    text_.clear();
    write_records();
    throw;
  }
}

}  // namespace atv
