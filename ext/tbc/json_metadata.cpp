// SPDX-License-Identifier: LGPL-2.1-or-later
// The .tbc.json file: an object with `videoParameters` and an array of `fields`.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/figures.h"
#include "core/files/json_scanner.h"
#include "tbc/metadata.h"

namespace atv {
namespace {

constexpr std::int64_t kRecordsPerBookmark = 256;
constexpr std::size_t kMaxParameters = 1024;

// False if the value is not a list of numbers.
bool scan_whole_numbers(JsonScanner& scanner, std::vector<int>& numbers) {
  if (scanner.peek() != '[') return false;
  std::string text;
  numbers.clear();
  for (scanner.enter('['); scanner.next_element();) {
    scanner.copy_value(text);
    const auto value = parse_number(text);
    if (!value) return false;
    if (numbers.size() < kMaxDropoutsInField)
      numbers.push_back(static_cast<int>(std::lround(std::clamp(*value, -1e9, 1e9))));
  }
  return true;
}

// The dropouts are three parallel lists. False if the value is anything else.
bool scan_dropouts(JsonScanner& scanner, std::vector<Dropout>& dropouts) {
  constexpr std::array<std::string_view, 3> kNames{"fieldLine", "startx", "endx"};
  std::string name;
  if (scanner.peek() != '{') {
    scanner.copy_value(name);
    return name == "null";
  }
  std::array<std::vector<int>, kNames.size()> columns;
  int members = 0, lists = 0;
  for (scanner.enter('{'); scanner.next_member(name); ++members) {
    const auto* known = std::ranges::find(kNames, name);
    if (known == kNames.end()) {
      scanner.skip_value();
      continue;
    }
    if (!scan_whole_numbers(scanner, columns[known - kNames.begin()])) return false;
    ++lists;
  }
  const auto& [lines, starts, ends] = columns;
  if ((members > 0 && lists < 3) || starts.size() != lines.size() || ends.size() != lines.size())
    return false;
  for (std::size_t n = 0; n < lines.size(); ++n) dropouts.push_back({lines[n], starts[n], ends[n]});
  return true;
}

class JsonMetadata : public Metadata {
 public:
  explicit JsonMetadata(const std::string& path) : Metadata(path), scanner_(path) {
    std::string fault;
    try {
      scan_document();
    } catch (const BadFile& error) {
      if (!parameters_) throw;
      fault = error.cause();
    }
    if (!parameters_) throw BadFile(path, "there are no videoParameters in it");
    set_parameters(*parameters_);
    parameters_.reset();

    if (!fault.empty()) warn(fault + "; the records before that are used");
    check_numbering();
  }

  void read_dropouts(std::int64_t field, std::vector<Dropout>& dropouts) override {
    dropouts.clear();
    const auto record = find_record(field);
    if (!record || !record->dropouts_position) return;

    scanner_.seek(*record->dropouts_position);
    if (scan_dropouts(scanner_, dropouts)) return;
    throw BadFile(path(), "the dropOuts of field " + std::to_string(field + 1) +
                              " are not three lists of numbers of one length");
  }

  void read_values(std::int64_t field, FieldValues& values) override {
    values = {};
    const auto record = find_record(field);
    if (!record) return;
    scanner_.seek(record->position);
    if (scanner_.peek() == '{') scan_values(values);
  }

 private:
  struct Record {
    std::int64_t position = 0;
    std::optional<double> sequence_number;
    std::optional<bool> is_first;
    bool is_padding = false;
    std::optional<std::int64_t> dropouts_position;
  };

  // The place just before a record.
  struct Bookmark {
    std::int64_t position = 0;
    std::int64_t record = 0;
    std::int64_t field = 0;  // No earlier record is of this field or a later one.
  };

  void scan_document() {
    scanner_.enter('{');
    std::string name;
    while (scanner_.next_member(name)) {
      if (name == "videoParameters") {
        scan_parameters();
      } else if (name == "pcmAudioParameters" && scanner_.peek() == '{') {
        scanner_.enter('{');
        while (scanner_.next_member(name)) {
          const auto number = scan_number();
          if (name == "sampleRate") set_pcm_rate(number);
        }
      } else if (name == "fields" && scanner_.peek() == '[') {
        scanner_.enter('[');
        scan_fields(scanner_.position());
      } else {
        scanner_.skip_value();
      }
    }
    if (!scanner_.at_end()) scanner_.fail("something follows the end of the JSON");
  }

  void scan_parameters() {
    RawParameters parameters;
    scanner_.enter('{');
    while (scanner_.next_member(name_)) {
      scanner_.copy_text(text_);
      constexpr std::size_t kLongest = 256;
      if (text_ == "null" || name_.size() > kLongest || parameters.size() == kMaxParameters)
        continue;
      parameters[name_] = text_.substr(0, kLongest);
    }
    parameters_ = std::move(parameters);
  }

  std::optional<double> scan_number() {
    scanner_.copy_value(text_);
    return parse_number(text_);
  }

  Record scan_record() {
    Record record{.position = scanner_.position()};
    if (scanner_.peek() != '{') {
      scanner_.skip_value();
      return record;
    }

    scanner_.enter('{');
    while (scanner_.next_member(name_)) {
      const std::string_view name = name_;
      if (name == "seqNo") {
        record.sequence_number = scan_number();
      } else if (name == "isFirstField") {
        if (const auto flag = scan_number()) record.is_first = *flag != 0;
      } else if (name == "pad") {
        record.is_padding = scan_number().value_or(0) != 0;
      } else {
        if (name == "dropOuts") record.dropouts_position = scanner_.position();
        scanner_.skip_value();
      }
    }
    return record;
  }

  // The value of the member `name_`, in a field's own object or in one within it.
  void scan_member(std::string_view object, FieldValues& values) {
    const auto* item = std::ranges::find_if(kFieldItems, [&](const FieldItem& known) {
      return known.json_name == name_ && known.json_object == object;
    });
    if (item == kFieldItems.end()) {
      scanner_.skip_value();
      return;
    }

    const auto [first, end] = items_sharing(&FieldItem::json_name, item - kFieldItems.begin());
    if (scanner_.peek() != '[') {
      values[first] = scan_number();
      return;
    }
    scanner_.enter('[');
    for (std::size_t index = first; scanner_.next_element(); ++index) {
      const auto number = scan_number();
      if (index < end) values[index] = number;
    }
  }

  void scan_values(FieldValues& values) {
    scanner_.enter('{');
    while (scanner_.next_member(name_)) {
      const auto* inner = std::ranges::find(kFieldItems, name_, &FieldItem::json_object);
      if (inner == kFieldItems.end() || scanner_.peek() != '{') {
        scan_member("", values);
        continue;
      }
      scanner_.enter('{');
      while (scanner_.next_member(name_)) scan_member(inner->json_object, values);
    }
  }

  std::int64_t field_of(const Record& record, std::int64_t index) const {
    if (!placed_by_number_) return index;
    return std::llround(
               std::clamp<double>(record.sequence_number.value_or(0), 1, kMaxListedFields)) -
           1;
  }

  void scan_fields(std::int64_t position) {
    forget_fields();
    bookmarks_.clear();
    numbering_ = {};
    scanner_.seek(position);

    for (records_ = 0; scanner_.next_element(); ++records_) {
      if (records_ == kMaxListedFields) scanner_.fail("there are too many fields");
      if (records_ % kRecordsPerBookmark == 0) {
        bookmarks_.push_back({scanner_.position(), records_, listed_fields()});
      }
      const Record record = scan_record();
      add_field(field_of(record, records_), record.is_first, record.is_padding);

      const double number = record.sequence_number.value_or(numbering_.last + 1);
      numbering_.consecutive = numbering_.consecutive && number == numbering_.last + 1;
      numbering_.rising =
          numbering_.rising && record.sequence_number && number >= numbering_.last + 1;
      numbering_.last = number;
    }
  }

  // A record belongs to the field at its own place in the list, as in ld-decode's tools. Only when
  // the stated count shows that some are missing does its number say more.
  void check_numbering() {
    if (numbering_.consecutive) return;
    const auto stated = std::min(video().stated_fields.value_or(0), kMaxListedFields);
    placed_by_number_ = numbering_.rising && numbering_.last <= static_cast<double>(stated);
    if (!placed_by_number_) {
      warn("seqNo does not count up from 1; the records are taken in their order");
      return;
    }

    warn("the records of some fields are missing");
    try {
      scan_fields(bookmarks_.front().position);
    } catch (const BadFile&) {
      // The first reading met the same fault, and told of it.
      return;
    }
  }

  std::optional<Record> find_record(std::int64_t field) {
    if (field < 0 || field >= listed_fields()) return std::nullopt;
    // Asking again for the same field must not go back to a bookmark.
    if (last_found_ && cursor_.field == field + 1) return last_found_;
    last_found_.reset();

    const Bookmark& nearest =
        *(std::ranges::upper_bound(bookmarks_, field, {}, &Bookmark::field) - 1);
    if (cursor_.field > field || cursor_.record <= nearest.record) cursor_ = nearest;

    scanner_.seek(cursor_.position);
    while (cursor_.record < records_ && scanner_.next_element()) {
      const Record record = scan_record();
      const std::int64_t found = field_of(record, cursor_.record);
      if (found > field) break;
      cursor_ = {scanner_.position(), cursor_.record + 1, found + 1};
      if (found == field) return last_found_ = record;
    }
    return std::nullopt;
  }

  JsonScanner scanner_;
  std::string name_, text_;
  std::optional<RawParameters> parameters_;  // While opening.
  struct Numbering {
    bool consecutive = true;
    bool rising = true;
    double last = 0;
  };
  Numbering numbering_;
  bool placed_by_number_ = false;
  std::int64_t records_ = 0;
  std::vector<Bookmark> bookmarks_;
  Bookmark cursor_;
  std::optional<Record> last_found_;  // The one just before the cursor.
};

}  // namespace

std::unique_ptr<Metadata> open_json_metadata(const std::string& path) {
  return std::make_unique<JsonMetadata>(path);
}

}  // namespace atv
