// SPDX-License-Identifier: LGPL-2.1-or-later
// ld-decode's tools name every column that they read, so all must exist. Their CHECK constraints
// are left out, since those forbid PAL-N.
#include "tbc/sqlite_writer.h"

#include <algorithm>
#include <filesystem>
#include <span>
#include <system_error>
#include <utility>

namespace atv {
namespace {

std::string column_definition(std::string_view name, ItemType type) {
  const char* affinity = type == ItemType::kText   ? " TEXT"
                         : type == ItemType::kReal ? " REAL"
                                                   : " INTEGER";
  return ", " + std::string(name) + affinity;
}

std::string placeholders(std::size_t count) {
  std::string text;
  for (std::size_t n = 0; n < count; ++n) text += ", ?";
  return text;
}

}  // namespace

void remove_database(const std::string& path) {
  for (const char* ending : {"", "-journal", "-wal", "-shm"}) {
    std::error_code error;
    std::filesystem::remove(path + ending, error);
    if (error && error != std::errc::filename_too_long)
      throw FileError(error, "cannot remove the outdated " + path + ending);
  }
}

SqliteWriter::SqliteWriter(const std::string& path) : database_(path, Database::Access::kCreate) {
  // Like the samples, it is safe from a killed process, and waits for the disk only at the end.
  database_.execute("PRAGMA synchronous = OFF");
  begin();
  database_.execute("PRAGMA user_version = 1");
  create_capture_tables();
  for (ItemRange items{}; items.end < kFieldItems.size();) {
    items = items_sharing(&FieldItem::table, items.end);
    create_field_table(items);
  }
  database_.execute(
      "CREATE TABLE drop_outs (capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL,"
      " field_line INTEGER NOT NULL, startx INTEGER NOT NULL, endx INTEGER NOT NULL,"
      " PRIMARY KEY (capture_id, field_id, field_line, startx, endx))");
  insert_dropout_ = database_.query("REPLACE INTO drop_outs VALUES (1, ?, ?, ?, ?)");
}

void SqliteWriter::create_capture_tables() {
  std::string columns;
  for (const CaptureItem& item : kCaptureItems)
    columns += column_definition(item.column, item.type);
  database_.execute(
      "CREATE TABLE capture (capture_id INTEGER PRIMARY KEY, decoder TEXT, git_branch TEXT,"
      " git_commit TEXT, capture_notes TEXT" +
      columns +
      ");"
      "CREATE TABLE pcm_audio_parameters (capture_id INTEGER PRIMARY KEY, bits INTEGER,"
      " is_signed INTEGER, is_little_endian INTEGER, sample_rate REAL);"
      "CREATE TABLE analogtv_json (capture_id INTEGER PRIMARY KEY, checksum INTEGER)");

  // The schema knows two decoders, and this is the one whose files are composite.
  replace_capture_ = database_.query(
      "REPLACE INTO capture VALUES (1, 'ld-decode', NULL, NULL, 'Written by tbcsink'" +
      placeholders(kCaptureItems.size()) + ")");
  replace_sound_ = database_.query("REPLACE INTO pcm_audio_parameters VALUES (1, 16, 1, 1, ?)");
  replace_checksum_ = database_.query("REPLACE INTO analogtv_json VALUES (1, ?)");
}

void SqliteWriter::create_field_table(ItemRange items) {
  const std::string table(kFieldItems[items.first].table);
  std::string columns;
  for (std::size_t item = items.first; item < items.end; ++item)
    columns += column_definition(kFieldItems[item].column, kFieldItems[item].type);
  database_.execute("CREATE TABLE " + table +
                    " (capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL" + columns +
                    ", PRIMARY KEY (capture_id, field_id))");
  tables_.push_back({items, database_.query("INSERT INTO " + table + " VALUES (1, ?" +
                                            placeholders(items.end - items.first) + ")")});
}

void SqliteWriter::begin() {
  if (!std::exchange(in_transaction_, true)) database_.execute("BEGIN");
}

void SqliteWriter::append(std::int64_t field, const FieldRecord& record) {
  begin();
  for (auto& [items, insert] : tables_) {
    const auto values = std::span(record.values).subspan(items.first, items.end - items.first);
    if (std::ranges::none_of(values, &std::optional<double>::has_value)) continue;
    insert.start({field});
    int argument = 1;
    for (const auto& value : values) insert.bind(++argument, value);
    insert.next_row();
  }
  for (const auto& [line, start, end] : record.dropouts) {
    insert_dropout_->start({field, line, start, end});
    insert_dropout_->next_row();
  }
}

bool SqliteWriter::commit(const RawParameters& parameters, std::int64_t json_checksum,
                          int wait_ms) {
  begin();
  replace_capture_->start({});
  int argument = 0;
  for (const CaptureItem& item : kCaptureItems) {
    ParameterValue stored = parameters.at(item.json_name);
    // The schema spells this one system differently from the JSON.
    if (stored == ParameterValue("PAL-M")) stored = "PAL_M";
    std::visit([&](const auto& value) { replace_capture_->bind(++argument, value); }, stored);
  }
  replace_capture_->next_row();
  replace_sound_->start({});
  replace_sound_->bind(1, std::get<double>(parameters.at(kPcmRateParameter)));
  replace_sound_->next_row();
  replace_checksum_->start({json_checksum});
  replace_checksum_->next_row();

  in_transaction_ = !database_.try_commit(wait_ms);
  return !in_transaction_;
}

}  // namespace atv
