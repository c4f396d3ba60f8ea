// SPDX-License-Identifier: LGPL-2.1-or-later
// .cvbs files, made from the figures of the CVBS File Format Specification.
#include "recording.h"
#include "support/bench.h"

using namespace atv;
using namespace atv::test;

namespace {

using Coder = std::function<int(int ten_bits)>;

void write_meta(const Folder& folder, const std::string& values,
                const std::string& name = "a.meta") {
  std::filesystem::remove(folder / name);
  run_sql(folder / name,
          "PRAGMA user_version = 10; CREATE TABLE cvbs_file (cvbs_file_id INTEGER PRIMARY KEY, "
          "preset TEXT, sample_encoding_preset TEXT,"
          " signal_state_preset TEXT, number_of_sequential_frames INTEGER, black_level INTEGER);"
          "INSERT INTO cvbs_file VALUES (1, " +
              values + ")");
}

Samples words_of(const std::vector<RasterImage>& rasters, int first_row, const Coder& code) {
  Samples words;
  for (const RasterImage& raster : rasters) {
    for (const int level : std::span(raster.view().row(first_row).data(), 910 * 525))
      words.push_back(code((level + 32) / 64));
  }
  return words;
}

}  // namespace

ATV_TEST(every_encoding_gives_the_same_rasters) {
  const auto rasters = bars(kNtsc, 2);
  const Folder folder;
  for (const auto& [name, code] :
       std::map<std::string, Coder>{{"U10", [](int value) { return value; }},
                                    {"U16", [](int value) { return 64 * value; }},
                                    {"TPG21", [](int value) { return 64 * (value - 508); }},
                                    {"S16", [](int value) { return 32 * (value - 240); }}}) {
    const Context context(name);
    write_samples(folder / "a.cvbs", words_of(rasters, 0, code));
    write_meta(folder, "'NTSC', 'CVBS_" + name + "_4FSC', 'STANDARD_STABLE_LOCKED', 2, NULL");
    const Played played = play(folder / "a.cvbs");
    CHECK(played.error.empty() && played.warnings.empty() && played.rasters.size() == 2);
    CHECK_AT_MOST(worst_difference(played.rasters[1], rasters[1]), 32);

    std::filesystem::remove(folder / "a.meta");
    const Played guessed = play(folder / "a.cvbs");
    CHECK_CONTAINS(guessed.warnings, "its samples show NTSC in CVBS_" + name + "_4FSC");
    CHECK_EQ(worst_difference(guessed.rasters.at(1), played.rasters[1]), 0);
  }
}

// decode-orc has lines of 1135 samples, two more after each field, and once had this encoding's
// name without its 4.
ATV_TEST(pal_with_whole_lines_is_left_on_them) {
  const auto rasters = bars(kPal, 2);
  Samples words;
  for (const RasterImage& raster : rasters) {
    for (int row = 0; row < 625; ++row) {
      for (const int level : raster.view().row(row))
        words.push_back(32 * ((level + 32) / 64 - 256));
      if (row == 312 || row == 624) words.insert(words.end(), 2, 0);
    }
  }
  const Folder folder;
  write_samples(folder / "a.cvbs", words);
  write_meta(folder, "'PAL', 'CVBS_S16_FSC', 'STANDARD_TBC_LOCKED', 2, NULL");
  CHECK_AT_MOST(worst_difference(play(folder / "a.cvbs").rasters.at(1), rasters[1]), 32);
}

ATV_TEST(pal_is_brought_from_the_subcarriers_grid_to_the_lines) {
  const RasterImage raster = bars(kPal, 1)[0];
  const Monitor monitor(kPal, raster);
  Samples words;
  for (int n = 0; n < 709379; ++n) {
    const double lines = (n + 0.5) * 625 / 709379;
    const int line = static_cast<int>(lines);
    const bool is_read = line < 12 || line % 100 > 94 || line % 100 < 5;
    words.push_back(is_read ? std::lround(256 + 0.84 * monitor.mv_at(line + 1, 64 * (lines - line)))
                            : 256);
  }
  const Folder folder;
  write_samples(folder / "a.composite", words);
  write_meta(folder, "'PAL', 'CVBS_U10_4FSC', 'STANDARD_TBC_LOCKED', NULL, NULL", "A.META");
  const Played played = play(folder / "a.composite");
  for (const int row : {100, 500}) {
    for (int x = 0; x < 1135; ++x)
      CHECK_NEAR(played.rasters.at(0).view().row(row)[x], raster.view().row(row)[x], 200);
  }
}

ATV_TEST(a_pair_with_dropouts_and_japanese_black) {
  const auto rasters = encode_scene("ntscenc setup=false", kNtsc, colour_bars, 1, true);
  const Coder plain = [](int value) { return value; };
  Samples luminance = words_of(rasters, 0, plain);
  std::fill_n(&luminance[400 * 910 + 700], 500, 1000);
  const Folder folder;
  write_samples(folder / "a.cvbsy", luminance);
  write_samples(folder / "a.cvbsc", words_of(rasters, 525, plain));
  write_meta(folder, "'NTSC', 'CVBS_U10_4FSC', 'STANDARD_TBC_UNLOCKED', 1, 240");
  run_sql(folder / "a.dropouts.meta",
          "CREATE TABLE dropout_run (cvbs_file_id, frame_id, sample_start, sample_count, severity);"
          "INSERT INTO dropout_run VALUES (1, 0, 364700, 500, 100), (1, 0, -5, 0, 0), (1, 1, "
          "100000, 9999, 0)");
  CHECK_AT_MOST(
      worst_difference(play(folder / "a.cvbsy", "! video/x-raw,height=1050").rasters.at(0),
                       rasters[0]),
      400);
  CHECK_AT_MOST(decode(folder / "a.cvbsy", "ntscdec").bar_error_codes(), 1);
}

ATV_TEST(what_is_not_known_is_refused) {
  const Folder folder;
  write_samples(folder / "a.cvbs", Samples(477750, 240));
  CHECK_CONTAINS(play(folder / "a.cvbs").error, "a.meta does not exist");
  for (const auto& [values, cause] :
       {std::pair("'MAC', 'CVBS_U10_4FSC', 'STANDARD_TBC_LOCKED'", "\"MAC\""),
        std::pair("'NTSC', 'CVBS_U8', 'STANDARD_TBC_LOCKED'", "\"CVBS_U8\""),
        std::pair("'NTSC', 'CVBS_U10_4FSC', NULL", "signal state"),
        std::pair("'NTSC', 'RAW_S16_40M', 'NONSTANDARD_RAW'", "as a capture"),
        std::pair("'PAL', 'CVBS_U10_4FSC', 'STANDARD_TBC_LOCKED'", "less than one frame")}) {
    write_meta(folder, values + std::string(", 1, NULL"));
    CHECK_CONTAINS(play(folder / "a.cvbs").error, cause);
  }
}
