// SPDX-License-Identifier: LGPL-2.1-or-later
// tapedec on RF that is made from SMPTE 32M's figures, and tapeenc against those figures.
#include <utility>

#include "media/tapes.h"
#include "support/folder.h"
#include "support/pipeline.h"

using namespace atv;
using namespace atv::test;

ATV_TEST(either_head_may_come_first) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    for (const bool swapped : {false, true}) {
      const Context context(std::string(format.name) + (swapped ? ", swapped" : ""));
      const Played played =
          play("tapedec", tape_rf({.format = format, .swap_heads = swapped, .frames = 1}));
      check_tape(played, format, 1, 4);
      CHECK(played.text("format") == "VHS");
      CHECK_EQ(played.figure("first-head"), swapped ? 2 : 1);
    }
  }
}

ATV_TEST(decks_differ_in_heads_level_speed_and_noise) {
  struct Deck {
    Tape tape;
    double tilt_db_per_mhz, gain, noise;
  };
  for (const auto& [tape, tilt_db_per_mhz, gain, noise] : {
           Deck{{{17.9e6, 1.004, 4}, kNtsc, 3.5e6, 0.3, 0.2, 0.3, 0.6}, 3, 0.02, 0.03},
           Deck{{{40e6, 0.997, 2}, kPal, 3.72e6, 0.9, 0.25, -0.25, 1.5}, -1, -1, 0.05},
           Deck{{{14e6}, kPal, 0, 0.5}, 1.5, 0.3, 0.01},
       }) {
    const Context context(std::to_string(tape.rate_hz));
    Samples rf = tape_rf(tape);
    tilt(rf, tape.rate_hz, 4e6, tilt_db_per_mhz);
    add_noise(rf, noise);
    for (float& sample : rf) sample *= gain;
    const Played played = play("tapedec", rf, {tape.rate_hz});
    check_tape(played, tape.format, 2, 7);
    CHECK_NEAR(played.figure("roll-off"), tilt_db_per_mhz, 0.2);
    CHECK_NEAR(played.figure("colour-delay"), 1000 * tape.colour_delay_us, 90);
    // Green meets magenta at pixel 360.
    const Picture picture = played.picture(1);
    CHECK_NEAR(picture.mean(359, 40, 2, 400)[1], 0, 0.05);
  }
}

ATV_TEST(the_next_track_is_cancelled_and_noise_is_reduced) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    Samples rf = tape_rf({.format = format, .crosstalk = 0.35, .frames = 1});
    const Played played = play("tapedec noise-reduction=false", rf);
    CHECK_NEAR(played.figure("crosstalk"), 0.35, 0.04);
    // Left in, it would be 22 codes.
    CHECK_AT_MOST(colour_noise(played.picture(0)), 4);

    add_noise(rf, 0.08);
    CHECK_AT_MOST(colour_noise(play("tapedec", rf).picture(0)),
                  0.8 * colour_noise(play("tapedec noise-reduction=false", rf).picture(0)));
  }
}

ATV_TEST(a_grey_tape_gets_no_burst) {
  Samples rf = tape_rf({.colour_level = 0, .frames = 1});
  add_noise(rf, 0.03);
  const Played played = play("tapedec", rf);
  CHECK(played.format == kNtsc && played.figure("colour") == 0);
  CHECK_AT_MOST(std::abs(Monitor(kNtsc, played.rasters.at(0)).chroma_mv(100, 5.9, 7.2)), 10);
}

ATV_TEST(dropouts_are_concealed) {
  Samples rf = tape_rf({.format = kPal, .frames = 1});
  const Picture clean = play("tapedec", rf).picture(0);
  add_dropouts(rf, kRfRate, 0.001);
  add_noise(rf, 0.01);
  const Picture mended = play("tapedec", rf).picture(0);
  CHECK_AT_MOST(pixels_in_error(mended, clean), 20);
  CHECK_AT_MOST(colour_noise(mended), 4);
  CHECK_AT_LEAST(pixels_in_error(play("tapedec conceal-dropouts=false", rf).picture(0), clean),
                 1000);
}

ATV_TEST(it_waits_for_a_recording_and_runs_free_through_blank_tape) {
  constexpr double kRate = 16e6;
  const Samples recorded = tape_rf([] {
    Tape tape{{kRate}};
    tape.frames = 3;
    return tape;
  }());
  Samples blank(static_cast<std::size_t>(0.3 * kRate));
  add_noise(blank, 0.1);
  Samples rf;
  for (const auto* part : {&std::as_const(blank), &recorded, &std::as_const(blank), &recorded}) {
    rf.insert(rf.end(), part->begin(), part->end());
  }
  const Played played = play("tapedec", rf, {kRate});
  CHECK(played.error.empty());
  CHECK(played.warning.find("set ") == std::string::npos);
  CHECK_RANGE(played.starts_ms.at(0), 300, 338);
  CHECK_NEAR(played.ends_ms.back(), 1000 * rf.size() / kRate - 3.3, 0.1);
  for (int n = 1; n < played.frames(); ++n)
    CHECK_NEAR(played.starts_ms[n], played.ends_ms[n - 1], 1e-3);
  CHECK_RANGE(played.figure("unlocked-frames"), 7, 11);
  CHECK_AT_MOST(played.picture(played.frames() - 1).bar_error_codes(kSettledPixels), 4);
}

ATV_TEST(a_decoder_gets_y_and_c_apart) {
  const Played played =
      play("tapedec", tape_rf({.frames = 1}), {.output_caps = yc_caps_text(kNtsc)});
  const ConstRasterView raster = played.rasters.at(0).view();
  CHECK_EQ(raster.height, 1050);
  // In the yellow bar.
  const auto swing = [&](int row) { return std::ranges::minmax(raster.row(row).subspan(250, 40)); };
  CHECK_AT_MOST(swing(100).max - swing(100).min, 600);
  CHECK_AT_LEAST(swing(625).max - swing(625).min, 15000);
  CHECK_AT_MOST(played.picture(0).bar_error_codes(kSettledPixels), 4);
}

ATV_TEST(other_tapes_are_named) {
  CHECK_CONTAINS(play("tapedec", tape_rf({.sync_hz = 2.9e6, .frames = 1})).error, "no known");
  CHECK_CONTAINS(play("tapedec format=s-vhs", tape_rf({.frames = 1})).error,
                 "VHS RF with 525 lines (syncs at 3.4 MHz), and not S-VHS");
}

ATV_TEST(tapeenc_records_the_standards_frequencies) {
  struct Row {
    RasterFormat format;
    const char* kind;
    double sync_hz, white_hz, under_cycles;
    std::array<double, 2> degrees_a_line;
  };
  for (const auto& [format, kind, sync_hz, white_hz, under_cycles, degrees_a_line] :
       {Row{kNtsc, "vhs", 3.4e6, 4.4e6, 40, {90, -90}},
        Row{kPal, "vhs", 3.8e6, 4.8e6, 40.125, {0, -90}},
        Row{kPalM, "s-vhs", 5.4e6, 7e6, 40.125, {0, -90}}}) {
    const Context context(std::string(format.name));
    // Only U, so that PAL's switch does not show.
    const Scene scene = [](int x, int) { return x < 360 ? Ycc{1, 0, 0} : Ycc{0.5, 0.2, 0}; };
    const Samples rf = record(format, encode_scene(encoder_of(format), format, scene, 1),
                              std::string("format=") + kind);
    CHECK_NEAR(rf.size(), kRfRate / format.frame_rate.value(), 1);
    CHECK_NEAR(carrier_hz(part_of_line(rf, format, format.lines() == 525 ? 5 : 2, 10, 26)), sync_hz,
               10e3);
    CHECK_NEAR(carrier_hz(part_of_line(rf, format, 100, 20, 34)), white_hz, 10e3);
    for (int head = 0; head < 2; ++head) {
      const auto colour = [&, format = format, under_cycles = under_cycles](int line) {
        return part_of_line(rf, format, line + 300 * head, 42, 60)
            .tone(under_cycles * format.line_rate_hz());
      };
      CHECK_NEAR(degrees(colour(101) / colour(100)), degrees_a_line[head], 2);
    }
  }
}

ATV_TEST(every_format_and_speed_comes_back) {
  // With fine detail, since long play and S-VHS boost it and must undo that.
  const Scene scene = [](int x, int row) {
    return row < 400 ? colour_bars(x, row)
                     : Ycc{0.5 + 0.04 * std::sin(2 * std::numbers::pi * x / 9), 0, 0};
  };
  for (const RasterFormat& format : {kNtsc, kPal, kPalM}) {
    const auto rasters = encode_scene(encoder_of(format), format, scene, 2, format == kPal);
    for (const std::string options : {"format=vhs speed=sp", "format=vhs speed=lp",
                                      "format=vhs speed=ep", "format=s-vhs speed=sp"}) {
      if (format == kPalM && !options.ends_with("sp")) continue;
      const Context context(std::string(format.name) + " " + options);
      const Played played = play("tapedec " + options.substr(options.find(' ')),
                                 record(format, rasters, options, 24e6), {24e6});
      CHECK(played.format == format);
      CHECK(played.text("format") == (options.starts_with("format=vhs") ? "VHS" : "S-VHS"));
      const Picture picture = played.picture(0);
      Trace detail{13.5e6};
      for (int x = 90; x < 630; ++x) detail.samples.push_back(picture.mean(x, 420, 1, 20)[0]);
      CHECK_NEAR(decibels(std::abs(detail.tone(1.5e6)) / 0.04), 0, 0.7);
      for (int bar = 0; bar < 8; ++bar) {
        for (int part = 0; part < 3; ++part) {
          CHECK_NEAR(picture.mean(90 * bar + kSettledPixels, 100, 20, 200)[part],
                     bar_colour(bar)[part], bar == 0 ? 0.03 : 0.02);
        }
      }
    }
  }
}

ATV_TEST(wear_is_as_large_as_asked_and_repeats) {
  const auto rasters = encode_scene("ntscenc", kNtsc, colour_bars, 3);
  const Samples clean = record(kNtsc, rasters, "");
  Trace noise{kRfRate, record(kNtsc, rasters, "snr=30")};
  for (std::size_t n = 0; n < clean.size(); ++n) noise.samples[n] -= clean[n];
  const double carrier = std::abs(part_of_line(clean, kNtsc, 5, 10, 26).tone(3.4e6)) / std::sqrt(2);
  CHECK_NEAR(decibels(carrier / noise.rms() / std::sqrt(12e6 / kRfRate)), 30, 0.3);

  const std::string wear = "jitter=40 wow=3000 dropout-rate=300";
  const Samples worn = record(kNtsc, rasters, wear);
  CHECK(worn == record(kNtsc, rasters, wear) && worn != record(kNtsc, rasters, wear + " seed=1"));
  const Played played = play("tapedec", worn);
  CHECK_NEAR(played.figure("wow"), 3000, 400);
  // Independent errors in time give root 3 as much by this measure.
  CHECK_NEAR(played.figure("jitter"), 40 * std::sqrt(3), 12);
  CHECK_RANGE(played.figure("dropouts") / played.frames(), 6, 18);
  CHECK_AT_MOST(played.picture(1).bar_error_codes(kSettledPixels), 5);
}

// The recorder clips the line syncs by 3 %, which noise could explain in any one frame.
ATV_TEST(a_noisy_tape_has_its_gain_from_the_first_frame) {
  const auto rasters = encode_scene("ntscenc", kNtsc, colour_bars, 2);
  const auto white_with = [&](const std::string& wear) {
    return play("tapedec", record(kNtsc, rasters, wear)).picture(0).mean(30, 40, 40, 400)[0];
  };
  const double clean = white_with("");
  double mean = 0;
  for (const char* seed : {"1", "2", "3", "4"})
    mean += white_with(std::string("snr=20 seed=") + seed) / 4;
  CHECK_NEAR(mean / clean, 1, 0.012);
}
