// SPDX-License-Identifier: LGPL-2.1-or-later
// The formats beyond plain VHS, against their published figures.
#include "media/tapes.h"
#include "support/pipeline.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kRate = 20e6;

struct Published {
  const char *nick, *name;
  RasterFormat format;
  double sync_mhz;
  TapeFigures figures;
};

const auto kPublished = std::to_array<Published>({
    {"video8", "Video8", kNtsc, 4.2, {1.2e6, 1.13, 0.298, {47.25, 47.25}, {0, 2}, 2, 0.48}},
    {"video8", "Video8", kPal, 4.2, {1.2e6, 1.13, 0.298, {46.875, 46.875}, {0, -1}, 2, 0.48}},
    {"hi8", "Hi8", kNtsc, 5.7, {2e6, 0.47, 0.124, {47.25, 47.25}, {0, 2}, 2, 0.48}},
    {"hi8", "Hi8", kPal, 5.7, {2e6, 0.47, 0.124, {46.875, 46.875}, {0, -1}, 2, 0.48}},
    {"betamax", "Betamax", kNtsc, 3.6, {1.2e6, 2.52, 1, {43.75, 43.75}, {2, 0}, 2}},
    {"betamax", "Betamax", kPal, 3.8, {1.4e6, 0.99, 0.235, {43.875, 44.125}, {}, 1}},
    {"betamax-hifi", "Betamax hi-fi", kNtsc, 4, {1.2e6, 2.52, 1, {43.75, 43.75}, {2, 0}, 2}},
    {"superbeta", "SuperBeta", kNtsc, 4.4, {1.2e6, 2.52, 1, {43.75, 43.75}, {2, 0}, 2}},
    {"superbeta", "SuperBeta", kPal, 4.3, {1.4e6, 0.99, 0.235, {43.875, 44.125}, {}, 1}},
    {"u-matic", "U-matic", kNtsc, 3.8, {1.6e6, 0.6, 0.173, {43.75, 43.75}, {}, 1}},
    {"u-matic", "U-matic", kPal, 3.8, {1.6e6, 0.6, 0.173, {43.875, 43.875}, {}, 1}},
    {"u-matic-high", "U-matic high band", kPal, 4.8, {1.6e6, 0.6, 0.173, {59.125, 59.125}, {}, 1}},
    {"u-matic-sp", "U-matic SP", kNtsc, 5, {1.6e6, 0.6, 0.173, {43.75, 43.75}, {}, 1}},
    {"u-matic-sp", "U-matic SP", kPal, 5.6, {1.6e6, 0.6, 0.173, {59.125, 59.125}, {}, 1}},
});

const Published& published(std::string_view nick, const RasterFormat& format) {
  return *std::ranges::find_if(
      kPublished, [&](const Published& row) { return row.nick == nick && row.format == format; });
}

Tape model_of(const Published& row) {
  Tape tape{{kRate}, row.format, 1e6 * row.sync_mhz};
  tape.frames = 1;
  tape.figures = row.figures;
  return tape;
}

Picture secam_picture(const Played& played, int frame = 0) {
  Harness decoder("secamdec");
  decoder.push_raster(kPal, played.rasters.at(frame));
  return decoder.pull_picture();
}

}  // namespace

ATV_TEST(each_format_is_recognised_and_played_from_its_figures) {
  for (const Published& row : kPublished) {
    const Context context(std::string(row.name) + " " + std::string(row.format.name));
    Samples rf = tape_rf(model_of(row));
    add_noise(rf, 0.01);
    const Played played = play("tapedec", rf, {kRate});
    CHECK(played.text("format") == row.name);
    check_tape(played, row.format, 1, 7);
  }
}

ATV_TEST(colour_tells_formats_apart_when_the_carrier_misleads) {
  const auto found = [](Published row, double sync_mhz, double swing_hz) {
    row.sync_mhz = sync_mhz;
    row.figures.swing_hz = swing_hz;
    return play("tapedec", tape_rf(model_of(row)), {kRate}).text("format");
  };
  CHECK(found({"", "", kNtsc, 0, {}}, 3.58, 1.1e6) == "VHS");
  CHECK(found(published("betamax", kNtsc), 3.45, 1.1e6) == "Betamax");
  CHECK(found(published("betamax", kPal), 3.8, 1.65e6) == "Betamax");
  CHECK(found(published("superbeta", kNtsc), 4.75, 1.4e6) == "SuperBeta");
  CHECK(found(published("u-matic", kPal), 3.8, 1.35e6) == "U-matic");
  CHECK(found(published("u-matic", kNtsc), 3.95, 1.4e6) == "U-matic");
}

ATV_TEST(a_bold_pattern_does_not_hide_the_format) {
  for (const int size : {4, 8}) {
    const Scene squares = [&](int x, int row) {
      return Ycc{(x / size + row / size) % 2 * 1.0, 0, 0};
    };
    const Samples rf = record(kNtsc, encode_scene("ntscenc", kNtsc, squares, 2), "", kRate);
    CHECK(play("tapedec", rf, {kRate}).text("format") == "VHS");
  }
}

ATV_TEST(tapeenc_records_each_formats_figures) {
  // Only U, so that PAL's switch does not show.
  const Scene scene = [](int x, int) { return x < 360 ? Ycc{1, 0, 0} : Ycc{0.5, 0.2, 0}; };
  const std::array scenes{encode_scene("ntscenc", kNtsc, scene, 1),
                          encode_scene("palenc", kPal, scene, 1)};
  for (const auto& [nick, name, format, sync_mhz, figures] : kPublished) {
    const Context context(std::string(name) + " " + std::string(format.name));
    const Samples rf = record(format, scenes[format == kPal], std::string("format=") + nick);
    // One head's carrier may be half the line rate higher.
    CHECK_NEAR(carrier_hz(part_of_line(rf, format, format == kPal ? 2 : 5, 14, 26)),
               1e6 * sync_mhz + 4e3, 12e3);
    CHECK_NEAR(carrier_hz(part_of_line(rf, format, 100, 24, 34)),
               1e6 * sync_mhz + figures.swing_hz + 4e3, 12e3);
    for (int head = 0; head < 2; ++head) {
      const double hz = figures.under_cycles[head] * format.line_rate_hz();
      const auto colour = [&, format = format](int line, double from_us, double to_us) {
        return part_of_line(rf, format, line + 300 * head, from_us, to_us).tone(hz);
      };
      const Phasor turn = std::polar(1.0, -figures.quarter_turns[head] * std::numbers::pi / 2);
      CHECK_NEAR(degrees(turn * colour(101, 42, 60) / colour(100, 42, 60)), 0, 3);
      CHECK_NEAR(degrees(colour(100, 50, 60) / colour(100, 40, 50)), 0, 6);
    }
  }
}

ATV_TEST(fine_detail_comes_back_through_the_non_linear_emphasis) {
  const Scene scene = [](int x, int row) {
    return row < 400 ? colour_bars(x, row)
                     : Ycc{0.5 + 0.04 * std::sin(2 * std::numbers::pi * x / 9), 0, 0};
  };
  for (const auto& [nick, format] :
       {std::pair("video8", kNtsc), {"hi8", kPal}, {"betamax", kNtsc}, {"betamax", kPal}}) {
    const Context context(nick);
    const Samples rf = record(format, encode_scene(encoder_of(format), format, scene, 2),
                              std::string("format=") + nick, 24e6);
    const Picture picture = play("tapedec", rf, {24e6}).picture(0);
    Trace detail{13.5e6};
    for (int x = 90; x < 630; ++x) detail.samples.push_back(picture.mean(x, 420, 1, 20)[0]);
    CHECK_NEAR(decibels(std::abs(detail.tone(1.5e6)) / 0.04), 0, 0.7);
    CHECK_NEAR(picture.mean(500, 100, 20, 200)[2], bar_colour(5)[2], 0.015);
  }
}

ATV_TEST(secam_is_played_by_either_method) {
  // The first recorder's crystal is 3 kHz out.
  for (const auto& [name, oscillator_hz, divisor, bell_us] :
       {std::tuple("VHS ME-SECAM", 5063572, 1, 0.0),
        {"VHS SECAM", 0, 4, 0},
        {"VHS SECAM", 0, 4, 4.75}}) {
    const Context context(name);
    Tape tape{{kRate, 1.002, 2}, kPal};
    tape.frames = 1;
    tape.figures.secam_oscillator_hz = oscillator_hz;
    tape.figures.secam_divisor = divisor;
    tape.figures.secam_bell_us = bell_us;
    Samples rf = tape_rf(tape);
    add_noise(rf, 0.005);
    add_dropouts(rf, kRate, 0.004);
    const Played played = play("tapedec format=vhs", rf, {kRate});
    CHECK(played.text("format") == name && played.text("standard") == "SECAM");
    CHECK_AT_MOST(secam_picture(played).bar_error_codes(kSettledPixels), 10);
  }
}

ATV_TEST(tapeenc_records_secam_by_either_method) {
  const auto rasters = encode_scene("secamenc", kPal, colour_bars, 2);
  // Line 101 is red, and the first bar has no colour.
  for (const auto& [nick, name, red_hz, blue_hz] :
       {std::tuple("vhs", "VHS ME-SECAM", 654322.0, 810572.0),
        {"vhs-me-secam", "VHS ME-SECAM", 654322, 810572},
        {"vhs-secam", "VHS SECAM", 1101562.5, 1062500}}) {
    const Context context(nick);
    const Samples rf = record(kPal, rasters, std::string("format=") + nick);
    for (const auto& [line, hz] : {std::pair(101, red_hz), {102, blue_hz}}) {
      const auto tone = [&, line = line, hz = hz](double us) {
        return part_of_line(rf, kPal, line, us - 2, us + 2).tone(hz);
      };
      // A degree is 1 kHz.
      CHECK_NEAR(degrees(tone(14) / tone(11.2)), 0, 8);
    }
    const Played played = play("tapedec", rf);
    CHECK(played.text("format") == name);
    CHECK_AT_MOST(secam_picture(played).bar_error_codes(kSettledPixels), 6);
  }
}

ATV_TEST(a_change_of_colour_is_followed_with_no_break_in_the_syncs) {
  std::vector<RasterImage> rasters;
  for (const char* encoder : {"rs170sync", "secamenc", "palenc", "secamenc"}) {
    for (RasterImage& raster : encode_scene(encoder, kPal, colour_bars, 4))
      rasters.push_back(std::move(raster));
  }
  const Played played = play("tapedec", record(kPal, rasters, "snr=40", 14e6), {14e6});
  CHECK_EQ(played.frames(), 16);
  for (const int frame : {4, 7, 12, 14})
    CHECK_AT_MOST(secam_picture(played, frame).bar_error_codes(kSettledPixels), 8);
  for (const int frame : {8, 11})
    CHECK_AT_MOST(played.picture(frame).bar_error_codes(kSettledPixels), 8);
}

ATV_TEST(tapeenc_names_what_a_format_cannot_hold) {
  const auto said = [](const std::string& encoder, const std::string& nick) {
    Pipeline pipeline("videotestsrc num-buffers=1 ! " + encoder + " ! tapeenc format=" + nick +
                      " ! fakesink");
    std::string text = pipeline.run();
    for (const MessagePtr& message : pipeline.messages()) {
      if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_WARNING)
        text += message_text(message.get());
    }
    return text;
  };
  CHECK_CONTAINS(said("ntscenc", "u-matic-high"), "U-matic high band has no form for NTSC");
  CHECK_CONTAINS(said("secamenc", "hi8"), "Hi8 cannot hold SECAM");
  CHECK_CONTAINS(said("palenc", "vhs-secam"), "VHS SECAM cannot hold PAL");
}
