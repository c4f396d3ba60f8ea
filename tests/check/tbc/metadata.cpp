// SPDX-License-Identifier: LGPL-2.1-or-later
// Metadata of every kind, whole and damaged, and the pairing of fields that follows from it.
#include "tbc/metadata.h"

#include <ctime>
#include <random>

#include "recording.h"

using namespace atv;
using namespace atv::test;

namespace {

// Fields of one order, with metadata that tells of another.
Played play_order(std::string_view stored_order, std::string_view listed_order) {
  const Folder folder;
  write_samples(folder.tbc(), marked_fields(stored_order));
  write_text(folder.json(), Json(kNtsc, listed_order).text());
  return play(folder.tbc());
}

struct Tape : Folder {
  // It starts on a second field, so that right pairs show that the records were read.
  static constexpr const char* kOrder = "SFSFS";
  static constexpr const char* kPairs = "1+2 3+4";

  Tape() { write_samples(tbc(), marked_fields(kOrder)); }

  Played play_with(const std::string& text) const {
    write_text(json(), text);
    return play(tbc());
  }
};

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string recoded(const std::string& text, const char* encoding) {
  gsize size = 0;
  g_autofree gchar* bytes = g_convert(text.c_str(), -1, encoding, "UTF-8", nullptr, &size, nullptr);
  return {bytes, size};
}

VideoParameters parameters_of(const Json& json) {
  const Folder folder;
  write_text(folder.json(), json.text());
  return Metadata::open(folder.json())->video();
}

std::string one_dropout(int line) {
  return R"({"fieldLine":[)" + std::to_string(line) + R"(],"startx":[5],"endx":[9.0]})";
}

// Either outcome will do, but nothing else.
bool opens_or_is_refused(const std::string& path) {
  try {
    const auto metadata = Metadata::open(path);
    std::vector<Dropout> dropouts;
    FieldValues values;
    for (const int field : {3, 0, 1}) {
      metadata->read_dropouts(field, dropouts);
      metadata->read_values(field, values);
    }
    return true;
  } catch (const BadFile& error) {
    CHECK_CONTAINS(error.what(), path);
    CHECK(g_utf8_validate(error.what(), -1, nullptr));
    return false;
  }
}

}  // namespace

ATV_TEST(json_or_sqlite_or_both_will_do_and_neither_is_named) {
  const Tape tape;
  const std::string error = play(tape.tbc()).error;
  CHECK_CONTAINS(error, tape.json());
  CHECK_CONTAINS(error, tape.db());

  run_sql(tape.db(), database_sql(Tape::kOrder));
  check_played(play(tape.tbc()), Tape::kPairs);
  check_played(tape.play_with(Json(kNtsc, Tape::kOrder).text()), Tape::kPairs);
  std::filesystem::remove(tape.db());
  check_played(play(tape.tbc()), Tape::kPairs);

  std::filesystem::rename(tape.json(), tape / "other");
  check_played(play(tape.tbc(), "metadata-location=" + tape / "other"), Tape::kPairs);
  CHECK_CONTAINS(play(tape.tbc(), "metadata-location=" + tape / "absent").error, "absent");
}

ATV_TEST(of_two_files_the_sound_and_complete_one_is_used) {
  const Tape tape;
  const std::string json = Json(kNtsc, Tape::kOrder).text();
  write_text(tape.db(), "not a database, though it has the name of one");
  check_played(tape.play_with(json), Tape::kPairs, "tape.tbc.db: SQLite");
  CHECK_CONTAINS(tape.play_with("[]").error, "tape.tbc.db: SQLite");
  CHECK_CONTAINS(tape.play_with("[]").error, "tape.tbc.json: not valid JSON");

  std::filesystem::remove(tape.db());
  run_sql(tape.db(), database_sql("SF"));
  check_played(tape.play_with(json), Tape::kPairs);

  std::filesystem::remove(tape.db());
  run_sql(tape.db(), database_sql(Tape::kOrder));
  check_played(tape.play_with("never read"), Tape::kPairs);
}

ATV_TEST(database_columns_go_by_name) {
  const Folder folder;
  run_sql(folder.db(), database_sql("FSFS"));
  CHECK_EQ(Metadata::open(folder.db())->video().blanking, 15360);

  run_sql(
      folder.db(),
      "ALTER TABLE capture DROP COLUMN decoder; ALTER TABLE capture ADD blanking_16b_ire;"
      "ALTER TABLE field_record DROP COLUMN sync_conf; ALTER TABLE field_record ADD ac3_symbols;"
      "UPDATE capture SET system = 'PAL_M', field_width = 909, blanking_16b_ire = 15000.5,"
      " is_widescreen = 1; INSERT INTO drop_outs VALUES (7, 2, 40, 100, 120), (8, 2, 1, 2, 3);");
  const auto metadata = Metadata::open(folder.db());
  CHECK(metadata->warnings().empty());
  CHECK(metadata->video().format == kPalM && metadata->video().widescreen);
  CHECK_EQ(metadata->video().blanking, 15000.5);
  CHECK_EQ(metadata->listed_fields(), 4);

  std::vector<Dropout> dropouts;
  metadata->read_dropouts(2, dropouts);
  CHECK(dropouts == std::vector<Dropout>{{40, 100, 120}});
  metadata->read_dropouts(1, dropouts);
  CHECK(dropouts.empty());
}

ATV_TEST(tables_without_a_useful_index_are_read_quickly_and_left_alone) {
  constexpr int kFields = 40000;
  const Folder folder;
  run_sql(folder.db(),
          database_sql("") +
              "CREATE TABLE vbi (capture_id, field_id INTEGER, vbi0, vbi1, vbi2);"
              "CREATE INDEX useless ON vbi (capture_id); DROP TABLE field_record;"
              "CREATE TABLE field_record (capture_id, field_id, file_loc);"
              "WITH RECURSIVE n(i) AS (SELECT 0 UNION SELECT i + 1 FROM n LIMIT 40000)"
              " INSERT INTO field_record SELECT 7, i * 7919 % 40000, i * 7919 % 40000 FROM n;"
              "INSERT INTO vbi SELECT 7, field_id, 1, 2, field_id FROM field_record;"
              "INSERT INTO drop_outs SELECT 7, field_id, field_id, 5, 9 FROM field_record");
  const std::string before = read_text(folder.db());

  const std::clock_t start = std::clock();
  const auto metadata = Metadata::open(folder.db());
  metadata->prepare_records();
  const std::clock_t opened = std::clock();
  std::vector<Dropout> dropouts;
  FieldValues values;
  for (int field = kFields - 1; field >= 0; field -= 80) {
    metadata->read_dropouts(field, dropouts);
    metadata->read_values(field, values);
    CHECK(dropouts == std::vector<Dropout>{{field, 5, 9}});
    CHECK(values[field_item("vbi2")] == field && values[field_item("file_loc")] == field);
  }
  // Opening reads each table a few times. A scan for each field would read it 500 times.
  CHECK_AT_MOST(std::clock() - opened, 2 * (opened - start));
  CHECK(metadata->warnings().empty());
  CHECK(read_text(folder.db()) == before);
}

ATV_TEST(metadata_is_found_in_capitals_without_tbc_in_its_name_and_behind_links) {
  namespace fs = std::filesystem;
  for (const char* name : {"tape.json", "tape.tbc.JSON", "TAPE.TBC.JSON", "Tape.Json"}) {
    const Tape tape;
    write_text(tape / name, Json(kNtsc, Tape::kOrder).text());
    check_played(play(tape.tbc()), Tape::kPairs);
  }

  const Tape tape;
  run_sql(tape / "tape.DB", database_sql(Tape::kOrder));
  fs::create_directory(tape / "links");
  fs::create_symlink("../tape.tbc", tape / "links/one");
  fs::create_symlink(tape / "links/one", tape / "two.tbc");
  check_played(play(tape / "two.tbc"), Tape::kPairs);

  // Another recording's metadata is not borrowed.
  fs::copy(tape.tbc(), tape / "TAPE.tbc");
  CHECK_CONTAINS(play(tape / "TAPE.tbc").error, "TAPE.json or .db, in any letter case");
}

ATV_TEST(damaged_databases_give_what_they_can) {
  const std::pair<const char*, const char*> cases[] = {
      {"DROP TABLE drop_outs", ""},
      {"DELETE FROM field_record WHERE field_id = 2", ""},
      {"DROP TABLE field_record", "no such table"},
      {"PRAGMA user_version = 2", "newer"},
      {"INSERT INTO capture (capture_id) VALUES (9)", "several captures"},
      {"DROP TABLE field_record; CREATE VIEW field_record AS WITH RECURSIVE n(i) AS (SELECT 0 UNION"
       " SELECT i + 1 FROM n) SELECT 7 AS capture_id, i AS field_id FROM n",
       "tape.tbc.db: SQLite"}};
  const Tape tape;
  for (const auto& [damage, warning] : cases) {
    std::filesystem::remove(tape.db());
    run_sql(tape.db(), database_sql(Tape::kOrder) + damage);
    check_played(play(tape.tbc()), Tape::kPairs, warning);
  }
  run_sql(tape.db(), "DELETE FROM capture");
  CHECK_CONTAINS(play(tape.tbc()).error, "tape.tbc.db: the capture table is empty");
}

ATV_TEST(systems_are_known_by_old_and_new_keys) {
  const std::pair<RasterFormat, const char*> names[] = {
      {kPalM, "PAL-M"}, {kPalM, "PAL_M"}, {kPalN, "PAL-N"}, {kPalN, "PAL_N"}, {kPal, "pal"}};
  for (const auto& [format, name] : names) {
    Json json(format, "FS");
    json.video["system"] = std::string("\"") + name + "\"";
    CHECK(parameters_of(json).format == format);
  }
  for (const RasterFormat& format : {kNtsc, kPal, kPalM}) {
    Json json(format, "FS");
    json.video["system"] = json.video["fieldWidth"] = "";
    json.video["isSourcePal"] = format == kNtsc ? "false" : "true";
    CHECK(parameters_of(json).format == format);
  }
}

ATV_TEST(an_absent_blanking_level_is_the_rasters) {
  for (const char* absent : {"", "null", "-1"}) {
    Json json(kPal, "FS");
    json.video["black16bIre"] = "15041.0";
    json.video["blanking16bIre"] = absent;
    CHECK_EQ(parameters_of(json).blanking, 16384);
  }
}

ATV_TEST(contradictions_get_a_warning_or_an_error_with_the_cause) {
  const Tape tape;
  const auto play_with = [&](const char* key, const char* value) {
    Json json(kNtsc, Tape::kOrder);
    json.video[key] = value;
    return tape.play_with(json.text());
  };
  check_played(play_with("system", "\"PAL\""), Tape::kPairs, "size of NTSC");
  check_played(play_with("fieldHeight", ""), Tape::kPairs, "fieldHeight is missing");
  check_played(play_with("white16bIre", "100"), Tape::kPairs, "levels cannot be right");
  check_played(play_with("white16bIre", "NaN"), Tape::kPairs, "white16bIre is not a number");
  check_played(play_with("numberOfSequentialFields", "1e30"), Tape::kPairs, "holds 5");
  CHECK_CONTAINS(play_with("system", "\"MUSE\"").error, "MUSE");
  CHECK_CONTAINS(play_with("fieldWidth", "911").error, "fieldWidth 911");
  CHECK_CONTAINS(play_with("fieldWidth", "1e99").error, "fieldWidth");
  CHECK_CONTAINS(play_with("fieldHeight", "0").error, "fieldHeight");
  CHECK_CONTAINS(tape.play_with("").error, "tape.tbc.json: the file is empty");
  CHECK_CONTAINS(tape.play_with("{}").error, "tape.tbc.json: there are no videoParameters");
  CHECK_CONTAINS(tape.play_with("{\"a\":" + std::string(100000, '[')).error, "nested too deeply");
}

ATV_TEST(json_reads_the_same_however_it_was_saved) {
  const Tape tape;
  Json json(kNtsc, Tape::kOrder);
  json.video["osInfo"] = "\"Caf\u00e9\"";
  json.fields[1]["vitsMetrics"] = R"({"bPSNR":NaN,"wSNR":-Infinity})";
  const std::string plain = json.text();
  const std::string marked = "\uFEFF" + plain;
  for (const std::string& text :
       {marked, replaced(plain, "\n", "\r\n"),
        replaced(replaced(plain, ",", " ,\r\n\t"), ":", " : "), recoded(plain, "ISO-8859-1"),
        recoded(marked, "UTF-16LE"), recoded(marked, "UTF-16BE"), recoded(plain, "UTF-16LE"),
        recoded(marked, "UTF-32LE"), replaced(plain, "910", "\"910\""),
        replaced(replaced(plain, "true", "1"), "false", "0"),
        "{" + json.fields_text() + ",\"videoParameters\":" + json_object(json.video) + "}"}) {
    check_played(tape.play_with(text), Tape::kPairs);
  }
}

ATV_TEST(cut_json_serves_once_its_parameters_are_whole) {
  const Tape tape;
  const std::string text = Json(kNtsc, Tape::kOrder).text();
  const std::size_t parameters_end = text.find(",\n\"fields\"");
  for (std::size_t size = 1; size < text.size(); ++size) {
    write_text(tape.json(), text.substr(0, size));
    CHECK_EQ(opens_or_is_refused(tape.json()), size >= parameters_end);
  }

  CHECK_CONTAINS(tape.play_with(text.substr(0, 150)).error, "tape.tbc.json: the JSON is cut short");
  check_played(tape.play_with(text.substr(0, parameters_end)), Tape::kPairs,
               "going by their syncs");
  check_played(tape.play_with(text.substr(0, text.size() - 300)), Tape::kPairs, "cut short");
}

ATV_TEST(counts_that_disagree_with_the_file_lose_nothing) {
  check_played(play_order("FSFSFS", "FS"), "0+1 2+3 4+5", "counts 2 fields");
  check_played(play_order("FSF", "FSFSFS"), "0+1", "counts 6 fields");

  const Tape tape;
  std::filesystem::resize_file(tape.tbc(), 910 * 263 * 2 * 5 - 1);
  check_played(tape.play_with(Json(kNtsc, Tape::kOrder).text()), "1+2", "ends inside a field");
}

ATV_TEST(lone_fields_are_left_out_and_time_is_kept) {
  check_played(play_order("SFSF", "SFSF"), "1+2");
  check_played(play_order("FSFFS", "FSFFS"), "0+1 3+4", "without a partner");
  check_played(play_order("FSSFSFFS", "FSSFSFFS"), "0+1 3+4 3+4 6+7", "2 of them");
  CHECK_CONTAINS(play_order("SF", "SF").error, "no first field is followed by a second");
}

ATV_TEST(syncs_overrule_an_impossible_order) {
  check_played(play_order("SFSFS", "FFFFF"), "1+2 3+4", "going by their syncs");
  check_played(play_order("SFSFS", "FSFSF"), "1+2 3+4", "contradict");
  // As from a games console.
  check_played(play_order("FFFF", "FSFS"), "0+1 2+3");
}

ATV_TEST(padding_fields_keep_their_place) {
  const Folder folder;
  write_samples(folder.tbc(), marked_fields("FSFSFS"));
  Json json(kNtsc, "FSSSFS");
  json.fields[2]["pad"] = json.fields[3]["pad"] = "true";
  write_text(folder.json(), json.text());
  check_played(play(folder.tbc()), "0+1 2+3 4+5");

  run_sql(folder.db(),
          database_sql("FSSSFS") + "UPDATE field_record SET pad = 1 WHERE field_id IN (2, 3)");
  check_played(play(folder.tbc()), "0+1 2+3 4+5");
}

ATV_TEST(records_are_found_in_any_order_among_many) {
  constexpr int kFields = 2000;
  for (const bool with_holes : {false, true}) {
    Json json(kNtsc, std::string(kFields, 'F'));
    for (int field = 0; field < kFields; ++field)
      json.fields[field]["dropOuts"] = one_dropout(field);
    const auto is_hole = [&](int field) { return with_holes && field % 7 == 3; };
    std::erase_if(json.fields, [&](const Members& record) {
      return is_hole(std::stoi(record.at("seqNo")) - 1);
    });

    const Folder folder;
    write_text(folder.json(), recoded(json.text(), with_holes ? "UTF-16BE" : "UTF-8"));
    const auto metadata = Metadata::open(folder.json());
    CHECK_EQ(metadata->warnings().size(), with_holes ? 1 : 0);
    std::vector<Dropout> dropouts;
    for (const int start : {1990, 0, 250, 1020, 505, 250}) {
      for (int field = start; field < start + 20; ++field) {
        metadata->read_dropouts(field, dropouts);
        CHECK(is_hole(field) || field >= kFields ? dropouts.empty()
                                                 : dropouts == std::vector<Dropout>{{field, 5, 9}});
      }
    }
  }
}

ATV_TEST(odd_numbering_leaves_records_in_their_order) {
  const Tape tape;
  Json json(kNtsc, Tape::kOrder);
  for (int field = 0; field < 5; ++field)
    json.fields[field]["seqNo"] = std::to_string(1002 + field);
  check_played(tape.play_with(json.text()), Tape::kPairs, "seqNo");
}

ATV_TEST(metadata_past_the_limit_is_refused_unread) {
  const Tape tape;
  write_text(tape.json(), Json(kNtsc, Tape::kOrder).text());
  std::filesystem::resize_file(tape.json(), kMaxMetadataBytes + 1);
  CHECK_CONTAINS(play(tape.tbc()).error, "2 GiB");
}

ATV_TEST(no_damage_to_metadata_does_worse_than_an_error) {
  const Folder folder;
  Json json(kNtsc, "FSFS");
  for (Members& field : json.fields) field["dropOuts"] = one_dropout(50);
  run_sql(folder.db(), "PRAGMA page_size = 512;" + database_sql("FSFS"));

  std::mt19937 random(1);
  for (const std::string& whole : {json.text(), read_text(folder.db())}) {
    int opened = 0;
    for (int round = 0; round < 400; ++round) {
      std::string text = whole;
      for (int hit = 0; hit < 3; ++hit) {
        text[random() % text.size()] =
            round % 2 == 0 ? static_cast<char>(random()) : text[random() % text.size()];
      }
      write_text(folder / "damaged", text);
      opened += opens_or_is_refused(folder / "damaged") ? 1 : 0;
    }
    CHECK_RANGE(opened, 1, 399);
  }
}
