// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/sqlite.h"

#include <utility>

namespace atv {
namespace {

constexpr int kBusyTimeoutMs = 2000;  // A decoder may still be writing.
constexpr int kMaxRowBytes = 1 << 20;

[[noreturn]] void fail(const std::string& path, sqlite3* database,
                       SourcePlace place = SourcePlace::here()) {
  throw BadFile(path, "SQLite: " + printable(sqlite3_errmsg(database)), place);
}

}  // namespace

Query::Query(const std::string& path, sqlite3* database, const std::string& sql) : path_(&path) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(database, sql.c_str(), -1, &statement, nullptr) != SQLITE_OK)
    fail(path, database);
  statement_.reset(statement);
}

void Query::start(std::initializer_list<std::int64_t> arguments) {
  stop();
  int index = 0;
  for (const std::int64_t argument : arguments)
    sqlite3_bind_int64(statement_.get(), ++index, argument);
}

void Query::bind(int argument, std::optional<double> value) {
  if (value) {
    sqlite3_bind_double(statement_.get(), argument, *value);
  } else {
    sqlite3_bind_null(statement_.get(), argument);
  }
}

void Query::bind(int argument, const std::string& text) {
  sqlite3_bind_text(statement_.get(), argument, text.c_str(), -1, SQLITE_TRANSIENT);
}

bool Query::next_row() {
  const int result = sqlite3_step(statement_.get());
  if (result != SQLITE_ROW && result != SQLITE_DONE)
    fail(*path_, sqlite3_db_handle(statement_.get()));
  return result == SQLITE_ROW;
}

int Query::column(std::string_view name) const {
  for (int index = 0; index < sqlite3_column_count(statement_.get()); ++index) {
    const char* found = sqlite3_column_name(statement_.get(), index);
    if (found != nullptr && found == name) return index;
  }
  return -1;
}

std::optional<std::int64_t> Query::integer(int column) const {
  if (type(column) == SQLITE_NULL) return std::nullopt;
  return sqlite3_column_int64(statement_.get(), column);
}

std::optional<ParameterValue> Query::value(int column) const {
  const int stored_as = type(column);
  if (stored_as == SQLITE_NULL) return std::nullopt;
  if (stored_as != SQLITE_TEXT) return sqlite3_column_double(statement_.get(), column);
  const unsigned char* text = sqlite3_column_text(statement_.get(), column);
  return std::string(text != nullptr ? reinterpret_cast<const char*>(text) : "");
}

int Query::steps_taken() const {
  return sqlite3_stmt_status(statement_.get(), SQLITE_STMTSTATUS_VM_STEP, 0);
}

int Query::type(int column) const {
  return column < 0 ? SQLITE_NULL : sqlite3_column_type(statement_.get(), column);
}

Database::Database(std::string path, Access access) : path_(std::move(path)) {
  // A relative name that starts with "file:" would be taken for a URI.
  const std::string name = path_.starts_with('/') ? path_ : "./" + path_;
  const int flags =
      access == Access::kRead ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  sqlite3* handle = nullptr;
  const int result = sqlite3_open_v2(name.c_str(), &handle, flags | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(handle);
  if (result != SQLITE_OK) fail(path_, handle);

  sqlite3_busy_timeout(handle, kBusyTimeoutMs);
  sqlite3_limit(handle, SQLITE_LIMIT_LENGTH, kMaxRowBytes);
  // A view could compute for ever.
  sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
}

void Database::execute(const std::string& sql) {
  if (sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK)
    fail(path_, handle_.get());
}

bool Database::has_table(std::string_view name) const {
  return query("SELECT 1 FROM main.sqlite_master WHERE name = '" + std::string(name) + "'")
      .next_row();
}

bool Database::try_commit(int wait_ms) {
  sqlite3_busy_timeout(handle_.get(), wait_ms);
  const int result = sqlite3_exec(handle_.get(), "COMMIT", nullptr, nullptr, nullptr);
  if (result != SQLITE_OK && result != SQLITE_BUSY) fail(path_, handle_.get());
  return result == SQLITE_OK;
}

// Through SQLite's own descriptor: closing a second one would drop its locks.
void Database::flush_to_disk() {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_FILE_POINTER, &file);
  if (file != nullptr && file->pMethods != nullptr &&
      file->pMethods->xSync(file, SQLITE_SYNC_NORMAL) != SQLITE_OK) {
    throw BadFile(path_, "it could not be written to the disk");
  }
}

}  // namespace atv
