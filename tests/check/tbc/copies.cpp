// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsink's database, which of the two metadata files counts, and what a copy keeps.
#include "base/caps.h"
#include "composite/synthetic.h"
#include "recording.h"
#include "support/recordings.h"

using namespace atv;
using namespace atv::test;
namespace fs = std::filesystem;

namespace {

// The rows as "a|b;c|d;", with nothing for NULL.
std::string select(const std::string& path, const std::string& sql) {
  sqlite3* database = nullptr;
  sqlite3_open_v2(path.c_str(), &database, SQLITE_OPEN_READONLY, nullptr);
  std::string rows;
  const auto add_row = [](void* text, int count, char** values, char**) {
    for (int n = 0; n < count; ++n) {
      static_cast<std::string*>(text)
          ->append(values[n] != nullptr ? values[n] : "")
          .append(n + 1 < count ? "|" : ";");
    }
    return 0;
  };
  const int result = sqlite3_exec(database, sql.c_str(), add_row, &rows, nullptr);
  const Context context(sql + ": " + sqlite3_errmsg(database));
  sqlite3_close(database);
  CHECK_EQ(result, SQLITE_OK);
  return rows;
}

void check_rows(const std::string& path, const std::string& sql, const std::string& wanted) {
  const std::string rows = select(path, sql);
  const Context context(sql + " gave " + rows);
  CHECK(rows == wanted);
}

void run(const std::string& description) {
  Pipeline pipeline(description);
  CHECK(pipeline.run().empty());
  CHECK(pipeline.messages().empty());
}

void record_bars(const Folder& folder, int frames = 2) {
  run("videotestsrc num-buffers=" + std::to_string(frames) +
      " ! ntscenc ! tbcsink location=" + folder.tbc());
}

void edit(const std::string& path, const std::string& from, const std::string& to) {
  std::string text = read_text(path);
  write_text(path, text.replace(text.find(from), from.size(), to));
}

// Whether tbcsrc takes the recording for 16:9.
bool plays_wide(const Folder& folder) {
  const Folder copy;
  run("tbcsrc location=" + folder.tbc() + " ! tbcsink location=" + copy.tbc());
  return select(copy.db(), "SELECT is_widescreen FROM capture") == "1;";
}

void make_older(const std::string& path) {
  fs::last_write_time(path, fs::last_write_time(path) - std::chrono::hours(1));
}

}  // namespace

// The columns are those that ld-decode's library asks for by name.
ATV_TEST(the_database_has_what_ld_decodes_tools_read) {
  const Folder folder;
  run("videotestsrc num-buffers=2 ! palenc standard=pal-m ! tbcsink widescreen=true location=" +
      folder.tbc());
  check_rows(folder.db(), "PRAGMA user_version; PRAGMA integrity_check", "1;ok;");
  check_rows(folder.db(),
             "SELECT capture_id, system, decoder, git_branch, git_commit, round(video_sample_rate),"
             " active_video_start, active_video_end, field_width, field_height,"
             " number_of_sequential_fields, colour_burst_end > colour_burst_start, is_mapped,"
             " is_subcarrier_locked, is_widescreen, white_16b_ire, black_16b_ire, blanking_16b_ire,"
             " capture_notes FROM capture",
             "1|PAL_M|ld-decode|||14302448.0|134|893|909|263|4|1|0|0|1|51200|18048|15360|"
             "Written by tbcsink;");
  check_rows(folder.db(),
             "SELECT field_id, is_first_field, field_phase_id, sync_conf, audio_samples"
             " FROM field_record WHERE capture_id = 1 AND median_burst_ire BETWEEN 19 AND 22",
             "0|1|1|100|0;1|0|2|100|0;2|1|3|100|0;3|0|4|100|0;");
  check_rows(folder.db(),
             "SELECT bits, is_signed, is_little_endian, sample_rate FROM pcm_audio_parameters;"
             "SELECT decode_faults, disk_loc, efm_t_values, file_loc, pad, ntsc_fm_code_data,"
             " ntsc_is_fm_code_data_valid, ntsc_field_flag, ntsc_is_video_id_data_valid,"
             " ntsc_video_id_data, ntsc_white_flag FROM field_record LIMIT 0;"
             "SELECT field_id, w_snr, b_psnr FROM vits_metrics; SELECT vbi0, vbi1, vbi2 FROM vbi;"
             "SELECT vitc0, vitc7 FROM vitc; SELECT data0, data1 FROM closed_caption;"
             "SELECT field_id, startx, endx, field_line FROM drop_outs",
             "16|1|1|0.0;");
  CHECK_EQ(std::distance(fs::directory_iterator(folder / ""), {}), 3);

  fs::remove(folder.json());
  const Played played = play(folder.tbc(), "! " + raster_caps_text(kPalM));
  CHECK(played.rasters.size() == 2 && played.warnings.empty());
}

ATV_TEST(a_reader_does_not_hold_up_the_recording_and_a_stop_completes_the_database) {
  const Folder folder;
  const RasterImage raster = bars(kNtsc, 1)[0];
  Harness harness("tbcsink location=" + folder.tbc());
  harness.push_raster(kNtsc, raster);

  sqlite3* reader = nullptr;
  sqlite3_open(folder.db().c_str(), &reader);
  CHECK_EQ(sqlite3_exec(reader, "BEGIN; SELECT * FROM capture", nullptr, nullptr, nullptr),
           SQLITE_OK);
  for (int frame = 1; frame < 35; ++frame) harness.push_raster(kNtsc, raster);
  sqlite3_close(reader);

  gst_element_set_state(harness.element(), GST_STATE_READY);
  CHECK(!harness.pop_message(GST_MESSAGE_WARNING));
  check_rows(folder.db(),
             "SELECT count(*) FROM field_record; SELECT number_of_sequential_fields FROM capture",
             "70;70;");
}

ATV_TEST(a_database_that_fails_is_removed_and_the_recording_goes_on) {
  const Folder folder;
  Harness harness("tbcsink location=" + folder.tbc());
  fs::create_directory(folder.db());
  const auto rasters = bars(kNtsc, 1);
  harness.push_raster(kNtsc, rasters[0]);
  harness.push_eos();
  CHECK_CONTAINS(message_text(harness.pop_message(GST_MESSAGE_WARNING).get()), "it is removed");
  CHECK(!fs::exists(folder.db()));
  CHECK(play(folder.tbc()).rasters == rasters);
}

ATV_TEST(the_edited_one_of_tbcsinks_two_files_counts_whatever_their_times) {
  const Folder folder;
  record_bars(folder);
  CHECK(!plays_wide(folder));
  edit(folder.json(), R"("isWidescreen":false)", R"("isWidescreen":true )");
  make_older(folder.json());
  CHECK(plays_wide(folder));

  record_bars(folder);
  run_sql(folder.db(), "UPDATE capture SET is_widescreen = 1");
  make_older(folder.db());
  CHECK(plays_wide(folder));

  edit(folder.json(), R"("syncConf":100)", R"("syncConf":101)");
  CHECK(!plays_wide(folder));
  edit(folder.json(), "NTSC", "MAC");
  CHECK_CONTAINS(play(folder.tbc()).error, "set metadata-location to " + folder.db());
}

ATV_TEST(another_programs_newer_json_that_disagrees_brings_a_warning) {
  const Folder folder;
  write_samples(folder.tbc(), marked_fields("FS"));
  run_sql(folder.db(), database_sql("FS"));
  make_older(folder.db());
  Json json(kNtsc, "FS");
  write_text(folder.json(), json.text());
  check_played(play(folder.tbc()), "0+1");

  json.video["isWidescreen"] = "true";
  write_text(folder.json(), json.text());
  check_played(play(folder.tbc()), "0+1", "tape.tbc.json is newer");
}

// These files are never remade. The database was marked 16:9 after tbcsink had written both.
ATV_TEST(a_stored_database_still_knows_its_json) {
  const Folder folder;
  write_samples(folder.tbc(), stored(bars(kNtsc, 1)));
  fs::copy(TEST_DATA_FOLDER "/tbc/bars.tbc.db", folder.db());
  fs::copy(TEST_DATA_FOLDER "/tbc/bars.tbc.json", folder.json());
  CHECK(plays_wide(folder));
}

ATV_TEST(a_copy_keeps_each_fields_records_from_either_file) {
  const Folder original;
  write_samples(original.tbc(), marked_fields("SFSFS"));
  Json json(kNtsc, "SFSFS");
  json.fields[3]["vbi"] = R"({"vbiData":[9152512,15729156,0]})";
  json.fields[3]["vitc"] = R"({"vitcData":[5,0,4,5,7,0,1,0]})";
  json.fields[3]["cc"] = R"({"data0":20,"data1":44})";
  json.fields[3]["ntsc"] = R"({"whiteFlag":true,"unknown":[{}]})";
  json.fields[3]["vitsMetrics"] = R"({"wSNR":NaN,"bPSNR":37.7})";
  json.fields[4]["vbi"] = R"({"vbiData":[]})";
  json.fields[4]["diskLoc"] = "1e300";
  json.fields[4]["dropOuts"] = R"({"fieldLine":[50,60],"startx":[200,300],"endx":[210,320]})";
  write_text(original.json(), json.text());

  // A copy of the original, then one of that copy's JSON, and one of that one's database.
  const std::array<Folder, 3> copies;
  const std::array sources{original.tbc() + " start-frame=1",
                           copies[0].tbc() + " metadata-location=" + copies[0].json(),
                           copies[1].tbc() + " metadata-location=" + copies[1].db()};
  for (std::size_t n = 0; n < copies.size(); ++n) {
    run("tbcsrc conceal-dropouts=false location=" + sources[n] +
        " ! queue ! tbcsink location=" + copies[n].tbc());
    check_rows(copies[n].db(),
               "SELECT * FROM vbi; SELECT * FROM vitc; SELECT * FROM closed_caption;"
               "SELECT * FROM vits_metrics; SELECT * FROM drop_outs;"
               "SELECT file_loc, disk_loc, ntsc_white_flag, audio_samples FROM field_record",
               "1|0|9152512|15729156|0;1|0|5|0|4|5|7|0|1|0;1|0|20|44;1|0||37.7;"
               "1|1|50|200|210;1|1|60|300|320;123456789012||1|0;123456789012|||0;");
    CHECK_CONTAINS(read_text(copies[n].json()), R"("vbi":{"vbiData":[9152512,15729156,0]})");
  }

  run("tbcsrc location=" + original.tbc() + " ! tbcsink location=" + copies[0].tbc());
  check_rows(copies[0].db(), "SELECT count(*) FROM drop_outs", "0;");
}

ATV_TEST(a_copy_keeps_an_unusual_black_level_unless_setup_contradicts_it) {
  struct Case {
    RasterFormat format;
    const char *black, *options, *wanted;
  };
  for (const Case& item :
       {Case{kPal, "15041.0", "", "15041"}, Case{kNtsc, "18152", "", "18152"},
        Case{kNtsc, "15500", "", "15500"}, Case{kNtsc, "18152", "setup=false", "15360"}}) {
    const Folder original;
    const Folder copy;
    write_samples(original.tbc(), stored(bars(item.format, 1)));
    Json json(item.format, "FS");
    json.video["black16bIre"] = item.black;
    write_text(original.json(), json.text());
    run("tbcsrc location=" + original.tbc() + " ! tbcsink location=" + copy.tbc() + " " +
        item.options);
    check_rows(copy.db(), "SELECT black_16b_ire FROM capture", std::string(item.wanted) + ";");
    CHECK_CONTAINS(read_text(copy.json()), std::string("\"black16bIre\":") + item.wanted + ",");
  }
}

ATV_TEST(a_recorded_pair_is_y_c_only_for_a_peer_that_names_it) {
  const Folder folder;
  write_text(folder.tbc(), unpack_recording("tbc/pair.tbc.gz"));
  write_text(folder / "tape_chroma.tbc", unpack_recording("tbc/pair_chroma.tbc.gz"));
  fs::copy_file(data_path("tbc/pair.tbc.json"), folder.json());

  for (const std::string peer : {"", "! video/x-raw,height=[1,2000]"}) {
    CHECK_EQ(play(folder.tbc(), peer).rasters.at(0).view().height, 525);
  }
  CHECK(play(folder.tbc(), "! video/x-raw,height=1050").rasters.at(0) ==
        recorded_rasters("ntsc-yc.raster.gz", 910, 1050)[0]);
  CHECK_AT_MOST(decode(folder.tbc(), "queue ! ntscdec").bar_error_codes(), 0.5);
  CHECK_CONTAINS(play(folder.tbc(), "add-chroma=false ! video/x-raw,height=1050").error,
                 "without a chrominance file");

  CHECK(Pipeline("tbcsrc location=" + folder.tbc() + " ! tbcsink location=" + folder / "copy.tbcy")
            .run()
            .empty());
  CHECK(read_text(folder / "copy.tbcy") == read_text(folder.tbc()));
  CHECK(read_text(folder / "copy.tbcc") == read_text(folder / "tape_chroma.tbc"));
  CHECK_CONTAINS(read_text(folder / "copy.tbcy.json"), "\"medianBurstIRE\":20");
}

ATV_TEST(both_halves_of_a_pair_are_concealed_and_scaled) {
  const Folder folder;
  const RasterImage whole = encode_scene("ntscenc", kNtsc, colour_bars, 1, true)[0];
  // At half the usual gain, with a dropout on line 100.
  const auto half = [&](int first_row, int zero) {
    RasterImage part(910, 525);
    for (int y = 0; y < 525; ++y) {
      std::ranges::transform(whole.view().row(first_row + y), part.view().row(y).begin(),
                             [&](int code) { return (code + zero) / 2; });
    }
    std::fill_n(&part.view().line(100)[300], 100, 0);
    return stored({part});
  };
  write_samples(folder.tbc(), half(0, 15360));
  write_samples(folder / "tape_chroma.tbc", half(525, 32768));
  Json json(kNtsc, "FS");
  json.video["white16bIre"] = "33280";
  json.video["black16bIre"] = "16704";
  json.fields[0]["dropOuts"] = R"({"fieldLine":[100],"startx":[300],"endx":[400]})";
  write_text(folder.json(), json.text());

  const RasterImage found = play(folder.tbc(), "! video/x-raw,height=1050").rasters.at(0);
  for (const int line : {99, 100, 525 + 99, 525 + 100}) {
    for (int x = 250; x < 450; ++x)
      CHECK_NEAR(found.view().line(line)[x], whole.view().line(line)[x], 2);
  }
}

ATV_TEST(secam_is_stored_as_pal_with_a_warning_and_read_under_either_name) {
  const Folder folder;
  {
    Harness sink("tbcsink location=" + folder.tbc());
    sink.push_raster(kPal, encode_scene("secamenc", kPal, colour_bars, 1)[0]);
    CHECK_CONTAINS(sink.pop_warnings(), "the signal is SECAM, but the metadata can only say PAL");
  }
  CHECK_AT_MOST(secam_bar_error_codes(decode(folder.tbc(), "secamdec")), 1);

  fs::remove(folder.db());
  Json json(kPal, "FS");
  json.video["system"] = "\"SECAM\"";
  write_text(folder.json(), json.text());
  CHECK_AT_MOST(secam_bar_error_codes(decode(folder.tbc(), "secamdec")), 1);
}

// The mean of two lines' subcarriers may be nothing at all.
ATV_TEST(a_dropout_in_secam_keeps_its_colour) {
  const Folder folder;
  RasterImage raster = encode_scene("secamenc", kPal, flat(bar_colour(5)), 1)[0];
  for (const int line : {100, 121, 140}) std::fill_n(&raster.view().line(line)[400], 400, 0);
  write_samples(folder.tbc(), stored({raster}));
  Json json(kPal, "FS");
  json.fields[0]["dropOuts"] =
      R"({"fieldLine":[100,121,140],"startx":[400,400,400],"endx":[800,800,800]})";
  write_text(folder.json(), json.text());

  const Picture picture = decode(folder.tbc(), "secamdec");
  for (const int line : {100, 121, 140}) {
    for (int c = 0; c < 3; ++c)
      CHECK_NEAR(picture.at(400, 2 * (line - 23))[c], bar_colour(5)[c], 0.01);
  }
}

ATV_TEST(a_pair_is_y_c_beyond_a_tee_only_if_every_branch_names_it) {
  const Folder folder;
  CHECK(Pipeline(
            "videotestsrc num-buffers=1 ! ntscenc ! video/x-raw,height=1050 ! tbcsink location=" +
            folder.tbc())
            .run()
            .empty());
  for (const auto& [branch, height] :
       {std::pair{"", "525"}, {"ntscdec !", "1050"}, {"video/x-raw,height=1050 !", "1050"}}) {
    const Context context(branch);
    Pipeline pipeline("tbcsrc location=" + folder.tbc() +
                      " ! queue ! tee name=t ! queue ! ntscdec ! fakesink t. ! queue ! " + branch +
                      " fakesink");
    CHECK(pipeline.run().empty());
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("t").get(), "sink"));
    CHECK_CONTAINS(caps_text(CapsPtr(gst_pad_get_current_caps(pad.get())).get()),
                   std::string("height=(int)") + height);
  }
}
