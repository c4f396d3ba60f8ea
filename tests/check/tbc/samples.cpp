// SPDX-License-Identifier: LGPL-2.1-or-later
// What tbcsrc does to samples: nothing, or levels, sampling, chrominance and dropouts.
#include <numbers>

#include "recording.h"
#include "support/bench.h"
#include "support/targets.h"
#include "tbc/chroma.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

Played play_samples(const Samples& samples, const Json& json, const std::string& options = "") {
  const Folder folder;
  write_samples(folder.tbc(), samples);
  write_text(folder.json(), json.text());
  return play(folder.tbc(), options);
}

// Bars as a luminance file and a chrominance file.
std::pair<Samples, Samples> separate_bars(int frames) {
  const Samples luma = stored(encode_scene(
      "ntscenc", kNtsc,
      [](int x, int row) {
        return Ycc{colour_bars(x, row)[0], 0, 0};
      },
      frames));
  Samples chroma = stored(bars(kNtsc, frames));
  for (std::size_t x = 0; x < luma.size(); ++x) chroma[x] += 0x7FFF - luma[x];
  return {luma, chroma};
}

struct Hole {
  int line, start, end;
};

// Wrecks samples of a field, and returns the list of them.
std::string wreck(Samples& file, const RasterFormat& format, int field,
                  const std::vector<Hole>& holes) {
  std::string lines;
  std::string starts;
  std::string ends;
  for (const auto& [line, start, end] : holes) {
    const int row = field * stored_rows(format) + line - 1;
    std::fill_n(&file[row * format.width + start], end - start, 65535);
    const std::string comma = lines.empty() ? "" : ",";
    lines += comma + std::to_string(line);
    starts += comma + std::to_string(start);
    ends += comma + std::to_string(end);
  }
  return json_object({{"fieldLine", "[" + lines + "]"},
                      {"startx", "[" + starts + "]"},
                      {"endx", "[" + ends + "]"}});
}

}  // namespace

ATV_TEST(every_system_comes_out_unchanged_and_in_colour) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN}) {
    const Context context{std::string(format.name)};
    const auto rasters = bars(format, 2);
    const Folder folder;
    write_samples(folder.tbc(), stored(rasters));
    write_text(folder.json(), Json(format, "FSFS").text());
    CHECK(play(folder.tbc()).rasters == rasters);
    CHECK_AT_MOST(decode(folder.tbc(), format == kNtsc ? "ntscdec" : "paldec").bar_error_codes(),
                  1);
  }
}

ATV_TEST(other_levels_are_moved_to_the_rasters) {
  const auto rasters = bars(kNtsc, 1);
  Samples samples = stored(rasters);
  for (std::uint16_t& sample : samples) sample = std::lround(20000 + 0.75 * (sample - 15360));
  Json json(kNtsc, "FS");
  json.video["white16bIre"] = "46880.0";
  json.video["blanking16bIre"] = "20000";
  for (const char* black : {"22016", "20000"}) {
    json.video["black16bIre"] = black;
    const Played played = play_samples(samples, json);
    CHECK(played.warnings.empty());
    CHECK_AT_MOST(worst_difference(played.rasters.at(0), rasters[0]), 1);
  }
}

ATV_TEST(a_converters_copy_of_the_black_level_is_not_taken_for_blanking) {
  const auto rasters = bars(kNtsc, 1);
  Json json(kNtsc, "FS");
  json.video["blanking16bIre"] = json.video["black16bIre"];
  const Played played = play_samples(stored(rasters), json);
  CHECK(played.rasters == rasters);
  CHECK_CONTAINS(played.warnings, "repeats the black level");
}

ATV_TEST(vhs_decodes_widened_levels_are_restored) {
  struct Tape {
    RasterFormat format;
    const char *encoder, *decoder;
    double black, white;
  };
  for (const Tape& tape : {Tape{kNtsc, "ntscenc", "ntscdec", 18048, 51200},
                           Tape{kNtsc, "ntscenc setup=false", "ntscdec", 15360, 51200},
                           Tape{kPal, "palenc", "paldec", 16384, 54016}}) {
    const auto rasters = encode_scene(tape.encoder, tape.format, colour_bars, 1);
    const Folder folder;
    write_samples(folder.tbc(), stored(rasters));
    for (const double margin : {0.02, 0.1, 0.3}) {
      const Context context(tape.encoder + (" " + std::to_string(margin)));
      Json json(tape.format, "FS");
      json.video["black16bIre"] = std::to_string(static_cast<int>(tape.black * (1 - margin)));
      json.video["white16bIre"] = std::to_string(static_cast<int>(tape.white * (1 + margin)));
      // As ld-json-converter leaves it.
      if (margin == 0.1) json.video["blanking16bIre"] = json.video["black16bIre"];
      write_text(folder.json(), json.text());

      const Played played = play(folder.tbc());
      CHECK(played.rasters == rasters && played.warnings.empty());
      CHECK_AT_MOST(decode(folder.tbc(), tape.decoder).bar_error_codes(), 1);
    }
  }
}

ATV_TEST(a_white_level_that_is_truly_higher_or_is_to_be_trusted_scales_the_samples) {
  const Samples samples(910 * 526, 15360 + 20480);
  Json json(kNtsc, "FS");
  json.video["white16bIre"] = "56320";
  const auto level = [&](const char* black, const char* options) {
    json.video["black16bIre"] = black;
    return play_samples(samples, json, options).rasters.at(0).view().row(100)[400];
  };
  CHECK_EQ(level("16243.2", ""), 15360 + 20480);
  CHECK_EQ(level("16243.2", "levels=metadata"), 15360 + 17920);
  CHECK_EQ(level("18432", ""), 15360 + 17920);
  CHECK_EQ(level("15360", ""), 15360 + 17920);
}

ATV_TEST(black_at_blanking_reaches_the_decoder) {
  const Folder folder;
  write_samples(folder.tbc(), stored(encode_scene("ntscenc setup=false", kNtsc, colour_bars, 1)));
  Json json(kNtsc, "FS");
  json.video["black16bIre"] = "15360";
  write_text(folder.json(), json.text());
  CHECK_AT_MOST(decode(folder.tbc(), "ntscdec").bar_error_codes(), 1);
  CHECK_AT_LEAST(decode(folder.tbc(), "ntscdec setup=true").bar_error_codes(), 10);
}

ATV_TEST(subcarrier_locked_pal_is_put_on_the_lines) {
  // Whole cycles in a frame: the subcarrier's neighbour, and a low tone.
  const auto level = [](double lines) {
    return 30000 + 12000 * std::sin(2 * pi * 177345 / 625 * lines) +
           9000 * std::cos(2 * pi * 31 * lines);
  };
  Samples samples(1135 * 626);
  for (int x = 0; x < 1135 * 625 + 4; ++x)
    samples[x] = std::lround(level((x - 9.5) / (1135 + 4.0 / 625)));
  RasterImage wanted(1135, 625);
  for (int x = 0; x < 1135 * 625; ++x) wanted.view().data[x] = std::lround(level(x / 1135.0));

  Json json(kPal, "FS");
  json.video["isSubcarrierLocked"] = "true";
  // A fifth of a degree of the subcarrier is 42 codes.
  CHECK_AT_MOST(worst_difference(play_samples(samples, json).rasters.at(0), wanted), 42);
}

ATV_TEST(ntsc_rows_that_start_in_blanking_are_known_by_their_burst) {
  const auto rasters = bars(kNtsc, 1);
  Samples samples = stored(rasters);
  Json json(kNtsc, "FS");
  json.video["isSubcarrierLocked"] = "true";
  CHECK(play_samples(samples, json).rasters == rasters);

  std::rotate(samples.begin(), samples.begin() + 910 * 525 - 17, samples.begin() + 910 * 525);
  json.video["colourBurstStart"] = "92";
  CHECK(play_samples(samples, json).rasters == rasters);
}

ATV_TEST(a_chrominance_file_is_added_under_either_naming) {
  const auto [luma, chroma] = separate_bars(2);
  const std::array<const char*, 3> namings[] = {
      {"a.tbc", "a_chroma.tbc", "a.tbc.json"}, {"a.tbcy", "a.tbcc", "a.tbc.json"},
      {"a.tbcy", "a.tbcc", "a.tbcy.json"},     {"A.TBC", "A_chroma.TBC", "A.TBC.json"},
      {"A.TBC", "A_CHROMA.TBC", "A.JSON"},     {"A.TBCY", "A.TBCC", "A.TBC.JSON"}};
  for (const auto& [luma_name, chroma_name, json_name] : namings) {
    const Folder folder;
    write_samples(folder / luma_name, luma);
    write_samples(folder / chroma_name, chroma);
    write_text(folder / json_name, Json(kNtsc, "FSFS").text());
    CHECK(play(folder / luma_name).rasters == bars(kNtsc, 2));
    std::filesystem::create_symlink(luma_name, folder / "link.tbc");
    CHECK(play(folder / "link.tbc").rasters == bars(kNtsc, 2));
    CHECK(stored(play(folder / luma_name, "add-chroma=false").rasters) == luma);
    CHECK_CONTAINS(play(folder / chroma_name).error, "open the luminance file");

    std::filesystem::resize_file(folder / chroma_name, chroma.size());
    const Played played = play(folder / luma_name);
    CHECK_CONTAINS(played.warnings, "the colour ends early");
    CHECK(played.rasters.size() == 2 && played.rasters[0] == bars(kNtsc, 1)[0]);
  }
}

ATV_TEST(luminance_without_its_chrominance_file_brings_a_warning) {
  const Samples no_burst = stored(bars(kRs170, 1));
  Json json(kNtsc, "FS");
  CHECK_CONTAINS(play_samples(no_burst, json).warnings, "tape_chroma.tbc is missing");
  CHECK(play_samples(no_burst, json, "add-chroma=false").warnings.empty());

  // A monochrome recording, unless it is from tape.
  json.fields[0]["medianBurstIRE"] = "0.1";
  CHECK(play_samples(no_burst, json).warnings.empty());
  json.video["tapeFormat"] = "\"VHS\"";
  CHECK_CONTAINS(play_samples(no_burst, json).warnings, "tape_chroma.tbc is missing");
}

ATV_TEST(the_chrominance_kernel_matches_plain_arithmetic) {
  check_orc_compiles("ext/tbc/chroma.orc");
  for_each_length_and_start([](int length, int start) {
    const auto chroma = random_values<std::uint16_t>(start + length, 0, 65535, 1);
    const auto before = random_values<std::uint16_t>(start + length + 1, 0, 65535, 2);
    Samples luma = before;
    add_chroma(std::span(chroma).subspan(start), std::span(luma).subspan(start));
    for (int x = 0; x <= start + length; ++x) {
      const bool inside = x >= start && x < start + length;
      CHECK_EQ(luma[x], inside ? std::clamp(before[x] + chroma[x] - 32767, 0, 65535) : before[x]);
    }
  });
}

ATV_TEST(dropouts_are_filled_in_the_right_colour) {
  const std::vector<Hole> holes{{50, 300, 520}, {52, 280, 400}, {54, 350, 360},  {51, 300, 520},
                                {50, 500, 700}, {24, 200, 260}, {262, 600, 880}, {120, 0, 900}};
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN}) {
    const Context context{std::string(format.name)};
    const auto rasters = bars(format, 2);
    Samples samples = stored(rasters);
    Json json(format, "FSFS");
    for (const int field : {0, 3})
      json.fields[field]["dropOuts"] = wreck(samples, format, field, holes);

    const Played played = play_samples(samples, json);
    // The PAL subcarrier gains 2.3 degrees in four lines, which shows where donors lie on one side.
    const int tolerance = format.lines() == 625 ? 2100 : 600;
    for (int frame = 0; frame < 2; ++frame) {
      CHECK_AT_MOST(worst_difference(played.rasters.at(frame), rasters[frame]), tolerance);
    }
    CHECK(stored(play_samples(samples, json, "conceal-dropouts=false").rasters) == samples);
  }
}

ATV_TEST(dropouts_count_lines_from_1_and_end_before_endx) {
  Samples samples = stored(encode_scene("ntscenc", kNtsc, flat({0.5, 0, 0}), 1));
  const Samples clean = samples;
  const Folder folder;
  wreck(samples, kNtsc, 1, {{100, 299, 311}});
  write_samples(folder.tbc(), samples);
  run_sql(folder.db(), database_sql("FS") + "INSERT INTO drop_outs VALUES (7, 1, 100, 300, 310)");

  Samples wanted = clean;
  wreck(wanted, kNtsc, 1, {{100, 299, 300}, {100, 310, 311}});
  CHECK(stored(play(folder.tbc()).rasters) == wanted);
}

ATV_TEST(impossible_dropouts_do_no_harm) {
  const auto rasters = encode_scene("ntscenc", kNtsc, flat({0.5, 0, 0}), 1);
  Json json(kNtsc, "FS");
  json.fields[0]["dropOuts"] =
      R"({"fieldLine":[0,-5,4,264,1e12,90,95],"startx":[0,0,0,0,0,500,880],"endx":[910,9,910,9,9,400,1e12]})";
  json.fields[1]["dropOuts"] = "{}";
  CHECK(play_samples(stored(rasters), json).rasters == rasters);

  json.fields[1]["dropOuts"] = R"({"fieldLine":[90,91],"startx":[1],"endx":[5,6]})";
  const Played played = play_samples(stored(rasters), json);
  CHECK(played.rasters == rasters);
  CHECK_CONTAINS(played.warnings, "dropOuts of field 2");
}
