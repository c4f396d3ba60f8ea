// SPDX-License-Identifier: LGPL-2.1-or-later
// The .tbc.db file. Its columns vary between writers of one schema version, so they go by name.
#include <algorithm>
#include <string_view>
#include <utility>

#include "tbc/metadata.h"
#include "tbc/sqlite.h"

namespace atv {
namespace {

constexpr int kKnownSchemaVersion = 1;
// A search through an index takes a few dozen of SQLite's instructions, and a scan three a row.
constexpr int kMaxSearchSteps = 1000;
// Each query locks the database anew, which costs more than its rows do.
constexpr int kBlockFields = 32;

class SqliteMetadata : public Metadata {
 public:
  explicit SqliteMetadata(const std::string& path)
      : Metadata(path), database_(path, Database::Access::kRead) {
    // Sorting and indexing spill to temporary files, so that memory stays flat.
    database_.execute("PRAGMA temp_store = FILE");
    read_capture();
    try {
      read_fields();
      read_pcm_rate();
    } catch (const BadFile& error) {
      warn(error.cause() + "; the records before that are used");
    }
  }

  std::optional<std::int64_t> json_checksum() const override {
    if (!database_.has_table("analogtv_json")) return std::nullopt;
    Query checksum = database_.query("SELECT checksum FROM analogtv_json");
    return checksum.next_row() ? checksum.integer(0) : std::nullopt;
  }

  void prepare_records() override {
    if (std::exchange(prepared_, true)) return;
    try {
      dropouts_ = rows_of_field("drop_outs", "field_line, startx, endx");
    } catch (const BadFile& error) {
      warn(error.cause() + "; dropouts are not concealed");
    }
    for (ItemRange items{}; items.end < kFieldItems.size();) {
      items = items_sharing(&FieldItem::table, items.end);
      try {
        prepare_items(items);
      } catch (const BadFile& error) {
        warn(error.cause() + "; the table " + std::string(kFieldItems[items.first].table) +
             " is ignored");
      }
    }
  }

  void read_dropouts(std::int64_t field, std::vector<Dropout>& dropouts) override {
    prepare_records();
    dropouts.clear();
    if (!dropouts_) return;

    const auto number = [this](int column) {
      return static_cast<int>(
          std::clamp<std::int64_t>(dropouts_->integer(column).value_or(0), -1, 1 << 30));
    };
    dropouts_->start({capture_id_, field, field});
    while (dropouts.size() < kMaxDropoutsInField && dropouts_->next_row()) {
      dropouts.push_back({number(0), number(1), number(2)});
    }
    dropouts_->stop();
  }

  void read_values(std::int64_t field, FieldValues& values) override {
    prepare_records();
    const std::int64_t first = field - field % kBlockFields;
    if (first != block_first_) read_block(first);
    values = block_[field - first];
  }

 private:
  struct Table {
    Query rows;
    std::vector<std::pair<std::size_t, int>> columns;  // Each item, and where the table has it.
  };

  void read_capture() {
    Query capture = database_.query("SELECT * FROM capture ORDER BY capture_id");
    if (!capture.next_row()) throw BadFile(path(), "the capture table is empty");
    capture_id_ = capture.integer(capture.column("capture_id")).value_or(0);

    RawParameters parameters;
    for (const auto& [column, name, type] : kCaptureItems) {
      if (const auto value = capture.value(capture.column(column))) parameters[name] = *value;
    }
    if (const auto decoder = capture.value(capture.column("decoder")))
      parameters["decoder"] = *decoder;
    set_parameters(parameters);
    if (capture.next_row()) warn("there are several captures in it; the first is used");

    Query version = database_.query("PRAGMA user_version");
    if (version.next_row() && version.integer(0) > kKnownSchemaVersion) {
      warn("its schema is newer than version 1, and may be misread");
    }
  }

  void read_pcm_rate() {
    if (!database_.has_table("pcm_audio_parameters")) return;
    Query sound = database_.query("SELECT * FROM pcm_audio_parameters");
    if (!sound.next_row()) return;
    if (const auto rate = sound.value(sound.column("sample_rate"))) set_pcm_rate(as_number(*rate));
  }

  void read_fields() {
    Query fields =
        database_.query("SELECT * FROM field_record WHERE capture_id = ? ORDER BY field_id");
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

  void read_block(std::int64_t first) {
    block_first_ = first;
    block_.assign(kBlockFields, {});
    for (auto& [rows, columns] : tables_) {
      const int id_column = rows.column("field_id");
      rows.start({capture_id_, first, first + kBlockFields - 1});
      while (rows.next_row()) {
        const std::int64_t field = rows.integer(id_column).value_or(-1);
        if (field < first || field >= first + kBlockFields) continue;
        for (const auto& [item, column] : columns) {
          if (const auto value = rows.value(column))
            block_[field - first][item] = as_number(*value);
        }
      }
    }
  }

  // A query for the rows of a range of fields, if the table has any. ld-decode's tools give
  // drop_outs no index, and a scan for each field would take longer than all the rest. Such a table
  // is copied to SQLite's temporary file and indexed there: the user's database is never written.
  std::optional<Query> rows_of_field(const std::string& table, const std::string& columns) {
    if (!database_.has_table(table) || !database_.query("SELECT 1 FROM " + table).next_row())
      return std::nullopt;
    const auto select_from = [&](const std::string& source) {
      return database_.query("SELECT " + columns + " FROM " + source +
                             " WHERE capture_id = ? AND field_id BETWEEN ? AND ?");
    };

    Query direct = select_from("main." + table);
    direct.start({capture_id_, kMaxListedFields, kMaxListedFields});
    const bool is_quick = !direct.next_row() && direct.steps_taken() < kMaxSearchSteps;
    direct.stop();
    if (is_quick) return direct;

    const std::string copy = "indexed_" + table;
    try {
      database_.execute("CREATE TEMP TABLE " + copy + " AS SELECT * FROM main." + table +
                        "; CREATE INDEX temp." + copy + "_key ON " + copy + "(field_id)");
      return select_from("temp." + copy);
    } catch (const BadFile& error) {
      warn("reading will be slow, since " + table + " has no index and no temporary one could " +
           "be made (" + error.cause() + "); SQLITE_TMPDIR names a folder for it");
      return direct;
    }
  }

  void prepare_items(ItemRange items) {
    auto rows = rows_of_field(std::string(kFieldItems[items.first].table), "*");
    if (!rows) return;
    Table table{std::move(*rows)};
    for (std::size_t item = items.first; item < items.end; ++item) {
      const int column = table.rows.column(kFieldItems[item].column);
      if (column >= 0) table.columns.emplace_back(item, column);
    }
    tables_.push_back(std::move(table));
  }

  Database database_;
  std::int64_t capture_id_ = 0;
  bool prepared_ = false;
  std::optional<Query> dropouts_;
  std::vector<Table> tables_;
  std::int64_t block_first_ = -1;
  std::vector<FieldValues> block_;
};

}  // namespace

std::unique_ptr<Metadata> open_sqlite_metadata(const std::string& path) {
  return std::make_unique<SqliteMetadata>(path);
}

}  // namespace atv
