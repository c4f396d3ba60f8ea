// SPDX-License-Identifier: LGPL-2.1-or-later
// The composite encoders against the numbers of SMPTE 170M and ITU-R BT.1700.
#include <numbers>

#include "composite/modulate.h"
#include "support/bench.h"
#include "support/harness.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr int kLine = 101;

struct Bar {
  double luminance, chrominance, degrees;  // Chrominance is peak to peak.
};

void check_bars(const RasterFormat& format, const RasterImage& raster, std::span<const Bar> bars,
                double mv_per_unit, double tolerance) {
  const Monitor monitor(format, raster);
  for (int bar = 0; bar < 8; ++bar) {
    const Context context("bar " + std::to_string(bar));
    const double from = pixel_us(format, 90 * bar + 20);
    const double to = pixel_us(format, 90 * bar + 70);
    const auto chroma = monitor.chroma_mv(kLine, from, to);
    CHECK_NEAR(monitor.level_mv(kLine, from, to) / mv_per_unit, bars[bar].luminance, tolerance);
    CHECK_NEAR(2 * std::abs(chroma) / mv_per_unit, bars[bar].chrominance, 2 * tolerance);
    if (bars[bar].chrominance > 0)
      CHECK_NEAR(std::fmod(degrees(chroma) + 360, 360), bars[bar].degrees, 0.2);
  }
}

void check_syncs(const RasterFormat& format, const RasterImage& raster) {
  const Monitor monitor(format, raster);
  const bool is_525 = format.lines() == 525;
  const double depth = is_525 ? -40 * kMvPerIre : -300;
  CHECK_EQ(monitor.lines_with_wrong_pulses(), 0);
  CHECK_NEAR(monitor.level_mv(kLine, 1, 4), depth, 0.1);
  CHECK_NEAR(monitor.level_mv(kLine, -1.1, -0.5), 0, 0.1);
  CHECK_NEAR(monitor.crossing_us(kLine, 0, depth / 2), 0, 0.005);
  CHECK_NEAR(monitor.crossing_us(kLine, 4.7, depth / 2), 4.7, 0.005);
  CHECK_NEAR(
      monitor.crossing_us(kLine, 0, 0.9 * depth) - monitor.crossing_us(kLine, 0, 0.1 * depth),
      is_525 ? 0.14 : 0.2, 0.02);
  CHECK_NEAR(monitor.crossing_us(is_525 ? 2 : 4, 2.3, depth / 2), is_525 ? 2.3 : 2.35, 0.005);
  CHECK_NEAR(monitor.crossing_us(is_525 ? 5 : 2, monitor.line_us() / 2 - 4.7, depth / 2),
             monitor.line_us() / 2 - 4.7, 0.005);
}

double wave(double mhz, int x) { return std::sin(2 * pi * mhz * x / 13.5); }

// The gain of one colour axis, from the upper sideband of a tone on it.
double sideband_db(const std::string& encoder, double axis_degrees, double mhz) {
  const double u = 0.2 * std::cos(axis_degrees * pi / 180);
  const double v = 0.2 * std::sin(axis_degrees * pi / 180);
  const auto rasters = encode_scene(
      encoder, kNtsc,
      [&](int x, int) {
        return Ycc{0.5, u / 0.492111 / 1.772 * wave(mhz, x), v / 0.877283 / 1.402 * wave(mhz, x)};
      },
      1);
  const Monitor monitor(kNtsc, rasters[0]);
  const double sideband = 227.5 + mhz * monitor.line_us();
  return decibels(std::abs(monitor.tone_mv(kLine, 15, 57, sideband)) / (0.1 * 92.5 * kMvPerIre));
}

double luma_db(const std::string& encoder, const RasterFormat& format, double mhz) {
  const auto rasters = encode_scene(
      encoder, format,
      [&](int x, int) {
        return Ycc{0.5 + 0.4 * wave(mhz, x), 0, 0};
      },
      1);
  const Monitor monitor(format, rasters[0]);
  const double range_mv = format.lines() == 525 ? 92.5 * kMvPerIre : 700;
  return decibels(std::abs(monitor.tone_mv(kLine, 15, 57, mhz * monitor.line_us())) /
                  (0.4 * range_mv));
}

void check_turn_chroma(int length, int start) {
  const auto cb = random_values<std::int16_t>(start + length, -32768, 32767, 1);
  const auto cr = random_values<std::int16_t>(start + length, -32768, 32767, 2);
  const ChromaMatrix matrix{{{-9000, 32767}, {22000, -14000}}};
  std::vector<std::int16_t> pairs(2 * (start + length) + 1, 77);

  turn_chroma(&cb[start], &cr[start], matrix, std::span(pairs).subspan(2 * start, 2 * length));

  for (int x = start; x < start + length; ++x) {
    for (int axis = 0; axis < 2; ++axis) {
      const double sum = (matrix[axis][0] * cb[x] + matrix[axis][1] * cr[x]) / 32768.0;
      CHECK_NEAR(pairs[2 * x + axis], std::clamp(sum, -32768.0, 32767.0), 2);
    }
  }
  CHECK_EQ(pairs.back(), 77);
}

void check_gate_picture(int length, int start) {
  const auto picture = random_values<std::uint16_t>(start + length + 1, 0, 65535, 1);
  const auto blank = random_values<std::uint16_t>(start + length, 256, 20000, 2);
  const auto gate = random_values<float>(start + length, 0, 1, 3);
  auto line = picture;

  gate_picture(&blank[start], &gate[start], 16384, std::span(line).subspan(start, length));

  for (int x = start; x < start + length; ++x) {
    CHECK_NEAR(line[x], std::clamp(blank[x] + gate[x] * (picture[x] - 16384.0), 0.0, 65535.0),
               0.52);
  }
  CHECK_EQ(line.back(), picture.back());
}

}  // namespace

ATV_TEST(syncs_meet_the_standards) {
  const std::pair<const char*, RasterFormat> cases[] = {
      {"ntscenc", kNtsc},
      {"palenc", kPal},
      {"palenc standard=pal-m", kPalM},
      {"palenc standard=pal-n", kPalN},
      {"rs170sync", kRs170},
      {"rs170sync", kPal},
      {"rs170sync", *find_raster_format(1820, 525, kRateRs170)},
      {"rs170sync", *find_raster_format(4096, 625, kRate625)}};
  for (const auto& [encoder, format] : cases) {
    const Context context(encoder + (" " + std::to_string(format.width)));
    check_syncs(format, encode_scene(encoder, format, colour_bars, 1)[0]);
  }
}

ATV_TEST(ntsc_bars_meet_smpte_170m) {
  constexpr Bar kBarsIre[] = {{100, 0, 0},         {69.0, 62.1, 167.1}, {56.1, 87.7, 283.5},
                              {48.2, 81.9, 240.7}, {36.2, 81.9, 60.7},  {28.2, 87.7, 103.5},
                              {15.4, 62.1, 347.1}, {7.5, 0, 0}};
  for (const char* encoder : {"ntscenc", "ntscenc chroma=iq", "ntscenc notch=true"}) {
    const Context context(encoder);
    check_bars(kNtsc, encode_scene(encoder, kNtsc, colour_bars, 1)[0], kBarsIre, kMvPerIre, 0.12);
  }
}

ATV_TEST(pal_bars_meet_bt_1700) {
  constexpr Bar kBarsMv[] = {{700, 0, 0},       {465, 470, 167.1}, {368, 664, 283.5},
                             {308, 620, 240.7}, {217, 620, 60.7},  {157, 664, 103.5},
                             {60, 470, 347.1},  {0, 0, 0}};
  check_bars(kPal, encode_scene("palenc", kPal, colour_bars, 1)[0], kBarsMv, 1, 1);
  const RasterImage raster = encode_scene("palenc standard=pal-n", kPalN, colour_bars, 1)[0];
  check_bars(kPalN, raster, kBarsMv, 1, 1);

  const Monitor monitor(kPalN, raster);
  CHECK_NEAR(degrees(monitor.chroma_mv(kLine + 1, pixel_us(kPalN, 470), pixel_us(kPalN, 520))),
             -103.5, 0.2);
}

ATV_TEST(setup_off_puts_black_at_blanking) {
  const RasterImage raster = encode_scene("ntscenc setup=false", kNtsc, colour_bars, 1)[0];
  const Monitor monitor(kNtsc, raster);
  CHECK_NEAR(monitor.level_mv(kLine, 57, 61), 0, 0.1);
  CHECK_NEAR(monitor.level_mv(kLine, 11, 14) / kMvPerIre, 100, 0.05);
  CHECK_NEAR(2 * std::abs(monitor.chroma_mv(kLine, 44, 48)) / kMvPerIre, 87.7 / 0.925, 0.3);
}

ATV_TEST(ntsc_burst_keeps_sch_phase_and_skips_the_field_syncs) {
  const auto rasters = encode_scene("ntscenc", kNtsc, colour_bars, 3);
  for (int frame = 0; frame < 3; ++frame) {
    const Monitor monitor(kNtsc, rasters[frame], frame);
    for (int line = 1; line <= 525; ++line) {
      const bool blanked = line <= 9 || (264 <= line && line <= 272);
      CHECK_AT_MOST(
          std::abs(monitor.chroma_mv(line, 5.6, 7.5) / kMvPerIre + (blanked ? 0.0 : 20.0)), 0.05);
    }
  }
}

ATV_TEST(pal_burst_swings_through_the_eight_field_sequence) {
  const std::pair<const char*, RasterFormat> cases[] = {
      {"palenc", kPal}, {"palenc standard=pal-n", kPalN}, {"palenc standard=pal-m", kPalM}};
  for (const auto& [encoder, format] : cases) {
    const Context context(encoder);
    const auto rasters = encode_scene(encoder, format, colour_bars, 5);
    const double amplitude = format.lines() == 625 ? 150 : 20 * kMvPerIre;
    std::vector<int> gaps{0};  // The lengths of the runs of lines without burst.
    bool last_v_positive = true;

    for (int count = 0; count < 5 * format.lines(); ++count) {
      const int frame = count / format.lines();
      const auto burst =
          Monitor(format, rasters[frame], frame).chroma_mv(count % format.lines() + 1, 6.05, 7.6);
      if (std::abs(burst) < 1) {
        CHECK(last_v_positive);  // Each field's bursts end, and start, at +135 degrees.
        ++gaps.back();
        continue;
      }
      last_v_positive = count % 2 == 0;
      CHECK_AT_MOST(std::abs(burst - std::polar(amplitude, (last_v_positive ? 0.75 : -0.75) * pi)),
                    1);
      if (gaps.back() == 0) continue;
      CHECK(last_v_positive);
      gaps.push_back(0);
    }
    CHECK_EQ(gaps.size(), 11);
    for (int field = 1; field < 10; ++field) CHECK_EQ(gaps[field], format.lines() == 625 ? 9 : 11);
    CHECK(rasters[0] == rasters[4]);
    CHECK(rasters[0] != rasters[2]);
  }
}

ATV_TEST(subcarrier_phase_is_right_after_1000_hours) {
  constexpr gint64 kFirstFrame = 107892109;  // Odd, and not a multiple of the PAL sequence.
  for (const auto& [encoder, format] : {std::pair{"ntscenc", kNtsc}, {"palenc", kPal}}) {
    Harness harness(encoder);
    harness.skip_to_frame(kFirstFrame);
    harness.push_picture(format, colour_bars);
    CHECK_EQ(harness.waiting(), 1);
    const RasterImage raster = harness.pull_raster();
    const auto burst = Monitor(format, raster, kFirstFrame).chroma_mv(kLine, 6.05, 7.5);
    CHECK_NEAR(degrees(-burst), format == kNtsc ? 0 : 45, 0.2);
  }
}

ATV_TEST(colour_bandwidths_meet_smpte_170m) {
  for (const double axis : {0, 90}) {
    CHECK_RANGE(sideband_db("ntscenc", axis, 1.3), -2, 0);
    CHECK_AT_MOST(sideband_db("ntscenc", axis, 3.3),
                  -20);  // Due by 3.6 MHz, whose sideband is out of band.
  }
  CHECK_RANGE(sideband_db("ntscenc chroma=iq", 123, 1.3), -2, 0);
  CHECK_RANGE(sideband_db("ntscenc chroma=iq", 33, 0.4), -2, 0.2);
  CHECK_RANGE(sideband_db("ntscenc chroma=iq", 33, 0.5), -6, 0);
  CHECK_AT_MOST(sideband_db("ntscenc chroma=iq", 33, 0.6), -6);
}

ATV_TEST(luminance_is_flat_unless_trapped) {
  for (const double mhz : {1.0, 3.579545, 5.5}) {
    CHECK_NEAR(luma_db("ntscenc", kNtsc, mhz), 0, 0.1);
    CHECK_NEAR(luma_db("palenc", kPal, mhz), 0, 0.1);
  }
  CHECK_AT_MOST(luma_db("ntscenc notch=true", kNtsc, 3.579545), -35);
  CHECK_AT_MOST(luma_db("palenc notch=true", kPal, 4.433619), -35);
  CHECK_NEAR(luma_db("ntscenc notch=true", kNtsc, 2.0), 0, 0.2);
}

ATV_TEST(luminance_and_colour_edges_coincide) {
  for (const char* encoder : {"ntscenc", "ntscenc chroma=iq"}) {
    const auto rasters = encode_scene(
        encoder, kNtsc,
        [](int x, int) {
          return x < 360 ? Ycc{0.3, 0, 0} : Ycc{0.7, 0.2, 0};
        },
        2);
    // The subcarrier is inverted from frame to frame, so sum and difference part the two.
    const Monitor first(kNtsc, rasters[0]);
    const Monitor second(kNtsc, rasters[1]);
    const double edge_us = pixel_us(kNtsc, 359.5);
    const double luma_mv = (first.mv_at(kLine, edge_us) + second.mv_at(kLine, edge_us)) / 2;
    CHECK_NEAR(luma_mv, (7.5 + 92.5 / 2) * kMvPerIre, 3);  // 1 ns.

    const double half_way =
        std::abs(first.chroma_mv(kLine, edge_us - 3, edge_us + 3) +
                 Monitor(kNtsc, rasters[1], 1).chroma_mv(kLine, edge_us - 3, edge_us + 3)) /
        2;
    CHECK_NEAR(half_way / std::abs(first.chroma_mv(kLine, 45, 55)), 0.5, 0.005);  // 15 ns.
  }
}

ATV_TEST(rows_land_on_their_lines_inside_the_blanking) {
  for (const auto& [encoder, format] : {std::pair{"ntscenc", kNtsc}, {"palenc", kPal}}) {
    const int rows = format.scan->picture_rows;
    const auto level = [](int row) { return 0.25 + (row * 37 % 64) / 100.0; };
    const RasterImage raster = encode_scene(
        encoder, format,
        [&](int, int row) {
          return Ycc{level(row), 0, 0};
        },
        1)[0];
    const Monitor monitor(format, raster);
    const auto mv = [is_pal = rows == 576, level](int row) {
      return is_pal ? 700 * level(row) : (7.5 + 92.5 * level(row)) * kMvPerIre;
    };

    for (int row = 0; row < rows; ++row) {
      const double from_us = row == 0 ? 45 : 15;
      CHECK_NEAR(monitor.level_mv(line_of_row(format, row), from_us, from_us + 5), mv(row), 0.5);
    }
    CHECK_NEAR(monitor.level_mv(22, 12, 60), 0, 0.01);
    const double start_us = rows == 576 ? 10.5 : 9.2;
    CHECK_NEAR(monitor.crossing_us(24, start_us, mv(2) / 2), start_us, 0.01);
    CHECK_NEAR(monitor.crossing_us(24, monitor.line_us() - 1.5, mv(2) / 2), monitor.line_us() - 1.5,
               0.01);
    if (rows == 576) {
      CHECK_NEAR(monitor.crossing_us(23, 42.5, mv(0) / 2), 42.5, 0.01);
      CHECK_NEAR(monitor.crossing_us(623, 30.5, mv(575) / 2), 30.5, 0.01);
    }
  }
}

ATV_TEST(monochrome_has_no_subcarrier) {
  for (const RasterFormat& format : {kRs170, kNtsc, kPal}) {
    const RasterImage raster = encode_scene("rs170sync", format, colour_bars, 1)[0];
    CHECK_AT_MOST(std::abs(Monitor(format, raster).chroma_mv(kLine, 5.6, 7.5)), 0.01);
    CHECK_AT_MOST(std::abs(Monitor(format, raster).chroma_mv(kLine, 45, 48)), 0.1);
  }
}

ATV_TEST(monochrome_refuses_a_width_that_means_something_else) {
  Harness harness("rs170sync");
  harness.set_output_caps(raster_caps_text(kCompressed32));
  harness.set_input_caps(picture_caps(kPal));
  CHECK_CONTAINS(harness.pop_error(), "compressed components");
  CHECK_EQ(harness.push(make_picture(kPal, colour_bars)), GST_FLOW_NOT_NEGOTIATED);
  CHECK(harness.pop_error().empty());
}

ATV_TEST(the_regenerator_renews_syncs_and_removes_hum) {
  for (const auto& [encoder, format] : {std::pair{"ntscenc", kNtsc}, {"palenc", kPal}}) {
    const RasterImage clean = encode_scene(encoder, format, colour_bars, 1)[0];
    RasterImage worn = clean;
    for (int line = 1; line <= format.lines(); ++line) {
      const int hum = static_cast<int>(2000 + 1500 * std::sin(4 * pi * line / format.lines()));
      for (auto& sample : worn.view().line(line)) {
        const bool in_sync = &sample - worn.view().line(line).data() < 72;
        sample = (in_sync ? std::max<int>(sample, 9000) : sample) + hum;
      }
    }
    std::fill_n(&worn.view().line(12)[80], 50, 60000);  // A dropout on one porch.

    Harness harness("rs170sync");
    harness.push_raster(format, worn);
    RasterImage renewed = harness.pull_raster();
    check_syncs(format, renewed);
    std::copy_n(&clean.view().line(12)[80], 50, &renewed.view().line(12)[80]);
    CHECK_AT_MOST(worst_difference(renewed, clean), 72);  // 0.2 IRE, of 4 IRE of hum.
  }
}

ATV_TEST(properties_change_between_frames) {
  Harness harness("ntscenc");
  std::string launch = "ntscenc";
  for (const auto& [name, value] :
       {std::pair{"setup", "false"}, {"chroma", "iq"}, {"notch", "true"}}) {
    harness.push_picture(kNtsc, colour_bars);
    harness.pull();
    harness.set(name, value);
    launch += std::string(" ") + name + "=" + value;
    harness.push_picture(kNtsc, colour_bars);
    CHECK(harness.pull_raster() == encode_scene(launch, kNtsc, colour_bars, 2)[1]);
  }

  Harness pal("palenc");
  pal.push_picture(kPal, colour_bars);
  CHECK_EQ(pal.pull_raster().view().width, 1135);
  pal.set("standard", "pal-n");
  pal.set("notch", "true");
  pal.push_picture(kPal, colour_bars);
  CHECK(pal.pull_raster() ==
        encode_scene("palenc standard=pal-n notch=true", kPalN, colour_bars, 2)[1]);

  Harness monochrome("rs170sync");
  monochrome.push_picture(kRs170, colour_bars);
  monochrome.pull();
  monochrome.set("setup", "false");
  monochrome.push_picture(kRs170, colour_bars);
  CHECK_EQ(monochrome.pull_raster().view().line(kLine)[850], 15360);
}

ATV_TEST(every_simd_target_gives_the_same_raster_within_a_code) {
  const Scene busy = [](int x, int row) {
    return Ycc{0.5 + 0.4 * wave(5, x * row), 0.3 * wave(1, x + row), 0.2};
  };
  const RasterImage usual = encode_scene("palenc", kPal, busy, 1)[0];
  for_each_simd_target(
      [&] { CHECK_AT_MOST(worst_difference(encode_scene("palenc", kPal, busy, 1)[0], usual), 1); });
}

ATV_TEST(orc_programs_match_their_formulas) {
  check_orc_compiles("gst/composite/modulate.orc");
  for_each_length_and_start(check_turn_chroma);
  for_each_length_and_start(check_gate_picture);
}
