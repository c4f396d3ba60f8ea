// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a .tbc.json file, which is whole and valid again after every call.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "core/files/field_record.h"
#include "core/files/file.h"
#include "tbc/parameters.h"

namespace atv {

// What JsonWriter::checksum() gave, if the file is still as it was written.
std::int64_t checksum_of_json(const std::string& path);

// Throws std::system_error.
class JsonWriter {
 public:
  explicit JsonWriter(const std::string& path) : file_(path, File::Access::kReplace) {}

  // Before the first records, and whenever they change. It needs every one of kCaptureItems.
  void write_parameters(const RawParameters& parameters);
  // If it fails, the file ends with the records before.
  void append(std::int64_t first_field, std::span<const FieldRecord> records);
  void flush_to_disk() { file_.flush_to_disk(); }

  std::int64_t checksum() const;

 private:
  void write_records();

  File file_;
  std::string header_, text_;
  std::int64_t records_end_ = 0;
  std::uint64_t records_hash_ = 0;
};

}  // namespace atv
