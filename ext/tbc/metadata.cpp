// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/metadata.h"

#include <array>
#include <string_view>

namespace atv {

std::unique_ptr<Metadata> Metadata::open(const std::string& path) {
  const File file(path, File::Access::kRead);
  if (file.size() == 0) throw BadFile(path, "the file is empty");
  if (file.size() > kMaxMetadataBytes) {
    throw BadFile(path, "the file is larger than the limit for metadata, " +
                            std::to_string(kMaxMetadataBytes >> 30) + " GiB");
  }

  constexpr std::string_view kSqliteMark = "SQLite format 3";
  std::array<char, kSqliteMark.size()> start{};
  file.read_at(0, std::as_writable_bytes(std::span(start)));
  const bool is_database = std::string_view(start.data(), start.size()) == kSqliteMark;
  return is_database || path.ends_with(".db") ? open_sqlite_metadata(path)
                                              : open_json_metadata(path);
}

void Metadata::add_field(std::int64_t field, std::optional<bool> is_first, bool is_padding) {
  listed_fields_ = field + 1;
  // Padding stands in for lost fields, and its flag is often a default.
  if (is_first && !is_padding) parities_.add(field, *is_first);
}

void Metadata::forget_fields() {
  parities_ = {};
  listed_fields_ = 0;
}

}  // namespace atv
