// SPDX-License-Identifier: LGPL-2.1-or-later
// SQLite's handles, with failures as BadFile exceptions that name the database.
#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "tbc/parameters.h"

namespace atv {

// Must not outlive its Database.
class Query {
 public:
  Query(const std::string& path, sqlite3* database, const std::string& sql);

  // Runs it anew, with these as its first arguments.
  void start(std::initializer_list<std::int64_t> arguments);
  // Arguments count from 1.
  void bind(int argument, std::optional<double> value);
  void bind(int argument, const std::string& text);
  bool next_row();
  // Gives up the remaining rows, and with them the lock on the database.
  void stop() { sqlite3_reset(statement_.get()); }

  // -1 if there is none, which reads as NULL.
  int column(std::string_view name) const;
  std::optional<std::int64_t> integer(int column) const;
  std::optional<ParameterValue> value(int column) const;

  // How many instructions SQLite has run for it.
  int steps_taken() const;

 private:
  int type(int column) const;

  const std::string* path_;
  std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement_{nullptr, sqlite3_finalize};
};

class Database {
 public:
  enum class Access { kRead, kCreate };

  Database(std::string path, Access access);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  Query query(const std::string& sql) const { return {path_, handle_.get(), sql}; }
  void execute(const std::string& sql);
  bool has_table(std::string_view name) const;
  // False, with the transaction still open, if readers hold the database for longer than that.
  bool try_commit(int wait_ms);
  // For a database whose commits do not wait for the disk.
  void flush_to_disk();

 private:
  std::string path_;
  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> handle_{nullptr, sqlite3_close};
};

}  // namespace atv
