// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a .tbc.db file for ld-decode's tools.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/files/field_record.h"
#include "tbc/sqlite.h"

namespace atv {

// With its journals, which would be played into a new database. Throws std::system_error.
void remove_database(const std::string& path);

// Throws BadFile. What was appended since the last commit is lost when it is destroyed.
class SqliteWriter {
 public:
  // No such file may exist.
  explicit SqliteWriter(const std::string& path);

  void append(std::int64_t field, const FieldRecord& record);
  // The checksum is that of the JSON file with the same contents. False if readers hold the
  // database for longer than `wait_ms`; a later commit then makes up for this one.
  bool commit(const RawParameters& parameters, std::int64_t json_checksum, int wait_ms);
  void flush_to_disk() { database_.flush_to_disk(); }

 private:
  struct Table {
    ItemRange items;
    Query insert;
  };

  void create_capture_tables();
  void create_field_table(ItemRange items);
  void begin();

  Database database_;
  std::vector<Table> tables_;
  std::optional<Query> insert_dropout_, replace_capture_, replace_sound_, replace_checksum_;
  bool in_transaction_ = false;
};

}  // namespace atv
