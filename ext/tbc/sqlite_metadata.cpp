// SPDX-License-Identifier: LGPL-2.1-or-later
// The .tbc.db file. Its columns vary between writers of one schema version, so they go by name.
#include <sqlite3.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include "tbc/metadata.h"

namespace atv {
namespace {

constexpr int kKnownSchemaVersion = 1;
constexpr int kBusyTimeoutMs = 2000;  // A decoder may still be writing.
constexpr int kMaxRowBytes = 1 << 20;

// Columns of `capture`, and their names in JSON.
constexpr std::array<std::pair<std::string_view, const char*>, 11> kParameterNames{{
    {"system", "system"},
    {"video_sample_rate", "sampleRate"},
    {"field_width", "fieldWidth"},
    {"field_height", "fieldHeight"},
    {"number_of_sequential_fields", "numberOfSequentialFields"},
    {"colour_burst_start", "colourBurstStart"},
    {"white_16b_ire", "white16bIre"},
    {"black_16b_ire", "black16bIre"},
    {"blanking_16b_ire", "blanking16bIre"},
    {"is_subcarrier_locked", "isSubcarrierLocked"},
    {"is_widescreen", "isWidescreen"},
}};

using Database = std::unique_ptr<sqlite3, decltype(&sqlite3_close)>;

[[noreturn]] void fail(const std::string& path, sqlite3* database) {
  throw BadFile(path, "SQLite: " + printable(sqlite3_errmsg(database)));
}

Database open_database(const std::string& path) {
  // A relative name that starts with "file:" would be taken for a URI.
  const std::string name = path.starts_with('/') ? path : "./" + path;
  sqlite3* handle = nullptr;
  const int result = sqlite3_open_v2(name.c_str(), &handle, SQLITE_OPEN_READONLY, nullptr);
  Database database(handle, sqlite3_close);
  if (result != SQLITE_OK) fail(path, handle);

  sqlite3_busy_timeout(handle, kBusyTimeoutMs);
  sqlite3_limit(handle, SQLITE_LIMIT_LENGTH, kMaxRowBytes);
  // A view could compute for ever.
  sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
  return database;
}

class Query {
 public:
  Query(const std::string& path, sqlite3* database, const char* sql) : path_(path) {
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(database, sql, -1, &statement, nullptr) != SQLITE_OK)
      fail(path, database);
    statement_.reset(statement);
  }

  void start(std::initializer_list<std::int64_t> arguments) {
    sqlite3_reset(statement_.get());
    int index = 0;
    for (const std::int64_t argument : arguments)
      sqlite3_bind_int64(statement_.get(), ++index, argument);
  }

  bool next_row() {
    const int result = sqlite3_step(statement_.get());
    if (result != SQLITE_ROW && result != SQLITE_DONE)
      fail(path_, sqlite3_db_handle(statement_.get()));
    return result == SQLITE_ROW;
  }

  // -1 if there is none, which reads as NULL.
  int column(std::string_view name) const {
    for (int index = 0; index < sqlite3_column_count(statement_.get()); ++index) {
      const char* found = sqlite3_column_name(statement_.get(), index);
      if (found != nullptr && found == name) return index;
    }
    return -1;
  }

  std::optional<std::int64_t> integer(int column) const {
    if (type(column) == SQLITE_NULL) return std::nullopt;
    return sqlite3_column_int64(statement_.get(), column);
  }

  std::optional<RawParameters::mapped_type> value(int column) const {
    if (type(column) == SQLITE_NULL) return std::nullopt;
    if (type(column) != SQLITE_TEXT) return sqlite3_column_double(statement_.get(), column);
    const unsigned char* text = sqlite3_column_text(statement_.get(), column);
    return std::string(text != nullptr ? reinterpret_cast<const char*>(text) : "");
  }

 private:
  int type(int column) const {
    return column < 0 ? SQLITE_NULL : sqlite3_column_type(statement_.get(), column);
  }

  const std::string& path_;
  std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement_{nullptr, sqlite3_finalize};
};

class SqliteMetadata : public Metadata {
 public:
  explicit SqliteMetadata(const std::string& path)
      : Metadata(path), database_(open_database(path)) {
    read_capture();
    try {
      read_fields();
    } catch (const BadFile& error) {
      warn(error.cause() + "; the records before that are used");
    }

    Query tables = query("SELECT 1 FROM sqlite_master WHERE name = 'drop_outs'");
    has_dropouts_ = tables.next_row();
  }

  void read_dropouts(std::int64_t field, std::vector<Dropout>& dropouts) override {
    dropouts.clear();
    if (!has_dropouts_) return;
    if (!dropouts_) {
      dropouts_.emplace(query(
          "SELECT field_line, startx, endx FROM drop_outs WHERE capture_id = ? AND field_id = ?"));
    }

    const auto number = [this](int column) {
      return static_cast<int>(
          std::clamp<std::int64_t>(dropouts_->integer(column).value_or(0), -1, 1 << 30));
    };
    dropouts_->start({capture_id_, field});
    while (dropouts.size() < kMaxDropoutsInField && dropouts_->next_row()) {
      dropouts.push_back({number(0), number(1), number(2)});
    }
  }

 private:
  Query query(const char* sql) const { return {path(), database_.get(), sql}; }

  void read_capture() {
    Query capture = query("SELECT * FROM capture ORDER BY capture_id");
    if (!capture.next_row()) throw BadFile(path(), "the capture table is empty");
    capture_id_ = capture.integer(capture.column("capture_id")).value_or(0);

    RawParameters parameters;
    for (const auto& [column, name] : kParameterNames) {
      if (const auto value = capture.value(capture.column(column))) parameters[name] = *value;
    }
    set_parameters(parameters);
    if (capture.next_row()) warn("there are several captures in it; the first is used");

    Query version = query("PRAGMA user_version");
    if (version.next_row() && version.integer(0) > kKnownSchemaVersion) {
      warn("its schema is newer than version 1, and may be misread");
    }
  }

  void read_fields() {
    Query fields = query("SELECT * FROM field_record WHERE capture_id = ? ORDER BY field_id");
    const int id_column = fields.column("field_id");
    const int first_column = fields.column("is_first_field");
    const int padding_column = fields.column("pad");

    fields.start({capture_id_});
    while (fields.next_row()) {
      const std::int64_t field = fields.integer(id_column).value_or(-1);
      if (field < listed_fields()) throw BadFile(path(), "a field_id is missing or repeated");
      if (field >= kMaxListedFields) throw BadFile(path(), "there are too many fields");

      const auto first = fields.integer(first_column);
      add_field(field, first ? std::optional(*first != 0) : std::nullopt,
                fields.integer(padding_column).value_or(0) != 0);
    }
  }

  Database database_;
  std::int64_t capture_id_ = 0;
  bool has_dropouts_ = false;
  std::optional<Query> dropouts_;
};

}  // namespace

std::unique_ptr<Metadata> open_sqlite_metadata(const std::string& path) {
  return std::make_unique<SqliteMetadata>(path);
}

}  // namespace atv
