// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbstestsrc against the numbers of SMPTE 170M, SMPTE EG 1, ITU-R BT.1700 and ITU-T J.63.
#include "signals.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kLine = 101;

double ire(double mv) { return mv / kMvPerIre; }

double half_duration_us(const Monitor& monitor, int line, double centre_us, double nominal_us) {
  const double half_mv = monitor.mv_at(line, centre_us) / 2;
  const auto side = [&](int sign) {
    double us = 0;
    while (us < 2 * nominal_us && monitor.mv_at(line, centre_us + sign * us) > half_mv) us += 0.001;
    return us;
  };
  return side(-1) + side(1);
}

void check_packets(const Monitor& monitor, int line, double first_us, double pitch_us,
                   std::initializer_list<double> frequencies, double peak_mv) {
  double start_us = first_us;
  for (const double mhz : frequencies) {
    const Context context(std::to_string(mhz) + " MHz");
    for (int step = 10; step < 22; ++step) {
      const double us = step / 10.0;
      CHECK_NEAR(monitor.mv_at(line, start_us + us) - monitor.mv_at(line, first_us - 0.6),
                 peak_mv * std::sin(2 * M_PI * mhz * us), 0.01 * peak_mv);
    }
    start_us += pitch_us;
  }
}

}  // namespace

ATV_TEST(every_pattern_has_standard_syncs_and_burst) {
  for (const char* pattern :
       {"bars", "bars-100", "smpte-bars", "black", "modulated-staircase", "multiburst",
        "pulse-and-bar", "field-square-wave", "crosshatch", "wedge"}) {
    for (const RasterFormat& format : {kNtsc, kPal}) {
      const Context context(std::string(pattern) + " " + std::string(format.name));
      const Rasters rasters = test_signal("test-lines=1 pattern=" + std::string(pattern), format);
      const Monitor monitor(format, rasters[0]);
      CHECK_EQ(monitor.lines_with_wrong_pulses(), 0);
      CHECK_NEAR(monitor.level_mv(kLine, -1.1, -0.5), 0, 0.1);
      CHECK_NEAR(2 * std::abs(monitor.chroma_mv(kLine, 6, 7.4)), format == kPal ? 300 : 285.7, 1);
    }
  }
}

ATV_TEST(bars_have_the_published_levels) {
  const std::array<std::array<double, 3>, 6> smpte_170m{{{69.0, 62.1, 167.1},
                                                         {56.1, 87.7, 283.5},
                                                         {48.2, 81.9, 240.7},
                                                         {36.2, 81.9, 60.7},
                                                         {28.2, 87.7, 103.5},
                                                         {15.4, 62.1, 347.1}}};
  const Rasters rasters = test_signal("", kNtsc, 2);
  for (int frame = 0; frame < 2; ++frame) {
    const Monitor monitor(kNtsc, rasters[frame], frame);
    CHECK_NEAR(ire(monitor.level_mv(kLine, 11, 14)), 100, 0.05);
    for (int bar = 1; bar <= 6; ++bar) {
      const double from = pixel_us(kNtsc, 90 * bar + 20);
      const auto chroma = monitor.chroma_mv(kLine, from, from + 3.5);
      CHECK_NEAR(ire(monitor.level_mv(kLine, from, from + 3.5)), smpte_170m[bar - 1][0], 0.1);
      CHECK_NEAR(ire(2 * std::abs(chroma)), smpte_170m[bar - 1][1], 0.15);
      CHECK_NEAR(std::fmod(degrees(chroma) + 360, 360), smpte_170m[bar - 1][2], 0.1);
    }
  }

  const Rasters full = test_signal("pattern=bars-100", kPal);
  const Monitor monitor(kPal, full[0]);
  const double red_us = pixel_us(kPal, 470);
  CHECK_NEAR(monitor.level_mv(kLine, red_us, red_us + 3), 209.3, 0.3);
  CHECK_NEAR(2 * std::abs(monitor.chroma_mv(kLine, red_us, red_us + 3)), 885.1, 1);
  CHECK_NEAR(degrees(monitor.chroma_mv(kLine, red_us, red_us + 3)), 103.5, 0.1);
  CHECK_NEAR(degrees(monitor.chroma_mv(kLine + 1, red_us, red_us + 3)), -103.5, 0.1);
}

ATV_TEST(smpte_bars_have_all_three_bands) {
  const Rasters rasters = test_signal("pattern=smpte-bars", kNtsc);
  const Monitor monitor(kNtsc, rasters[0]);
  const auto level = [&](int row, double x) {
    return ire(
        monitor.level_mv(line_of_row(kNtsc, row), pixel_us(kNtsc, x - 9), pixel_us(kNtsc, x + 9)));
  };
  const auto chroma = [&](int row, double x) {
    return monitor.chroma_mv(line_of_row(kNtsc, row), pixel_us(kNtsc, x - 20),
                             pixel_us(kNtsc, x + 20));
  };
  CHECK_NEAR(level(100, 50), 76.9, 0.1);
  CHECK_NEAR(degrees(chroma(340, 50)), -12.9, 0.1);
  CHECK_NEAR(level(340, 150), 7.5, 0.1);
  CHECK_NEAR(degrees(chroma(420, 60)), -57, 0.1);
  CHECK_NEAR(ire(2 * std::abs(chroma(420, 60))), 40, 0.1);
  CHECK_NEAR(level(420, 190), 100, 0.1);
  CHECK_NEAR(degrees(chroma(420, 320)), 33, 0.1);
  CHECK_NEAR(level(420, 531), 3.5, 0.1);
  CHECK_NEAR(level(420, 600), 11.5, 0.1);
}

ATV_TEST(black_follows_setup) {
  for (const bool setup : {true, false}) {
    const Rasters rasters = test_signal("pattern=black setup=" + std::to_string(setup), kNtsc);
    CHECK_NEAR(ire(Monitor(kNtsc, rasters[0]).level_mv(kLine, 12, 60)), setup ? 7.5 : 0, 0.01);
  }
}

ATV_TEST(a_decoder_is_told_where_black_lies) {
  for (const std::string setup : {"true", "false"}) {
    Pipeline pipeline("cvbstestsrc num-buffers=1 setup=" + setup +
                      " ! ntscdec ! fakesink name=sink");
    const auto& pictures = pipeline.record("sink");
    CHECK(pipeline.run().empty());
    CHECK_AT_MOST(Picture(pictures[0].buffer.get(), pictures[0].caps.get()).bar_error_codes(), 1);
  }
}

ATV_TEST(test_lines_meet_j63_for_525_lines) {
  const Rasters rasters = test_signal("test-lines=true", kNtsc);
  const Monitor monitor(kNtsc, rasters[0]);
  const auto at = [&](double count) { return (24 + count) * monitor.line_us() / 128; };
  const double white = 100 * kMvPerIre;

  CHECK_NEAR(ire(monitor.level_mv(17, at(4), at(32))), 100, 0.05);
  CHECK_NEAR(monitor.crossing_us(17, at(36), white / 2), at(36), 0.005);
  CHECK_NEAR(
      monitor.crossing_us(17, at(0), 0.9 * white) - monitor.crossing_us(17, at(0), 0.1 * white),
      0.125, 0.008);
  CHECK_NEAR(ire(monitor.mv_at(17, at(44))), 100, 0.5);
  CHECK_NEAR(half_duration_us(monitor, 17, at(44), 0.25), 0.25, 0.005);
  CHECK_NEAR(ire(monitor.level_mv(17, at(50.4), at(51.6))), 50, 1.5);
  for (int step = 0; step <= 5; ++step) {
    const double from = at(63.5 + 6 * step);
    CHECK_NEAR(ire(monitor.level_mv(17, from, from + 1.4)), 18 * step, 0.1);
    CHECK_NEAR(ire(monitor.chroma_mv(17, from, from + 1.4).real()), -20, 0.1);
  }

  CHECK_NEAR(ire(monitor.level_mv(280, at(2), at(6))), 100, 0.1);
  CHECK_NEAR(ire(monitor.mv_at(280, at(12) + 1.5)), 25, 0.1);
  CHECK_NEAR(ire(monitor.mv_at(280, at(12) + 2.5)), 75, 0.1);
  check_packets(monitor, 280, at(24), at(8) - at(0), {1, 2, 3, 3.58, 4.2}, 25 * kMvPerIre);
  CHECK_NEAR(ire(monitor.chroma_mv(280, at(70), at(74)).imag()), 10, 0.1);
  CHECK_NEAR(ire(monitor.chroma_mv(280, at(86), at(94)).imag()), 40, 0.1);
  CHECK_NEAR(Monitor(kNtsc, test_signal("", kNtsc)[0]).level_mv(17, at(4), at(32)), 0, 0.01);
}

ATV_TEST(test_lines_meet_j63_for_625_lines) {
  const Rasters rasters = test_signal("test-lines=true", kPal);
  const Monitor monitor(kPal, rasters[0]);
  for (const int line : {17, 330}) {
    CHECK_NEAR(monitor.level_mv(line, 13, 21), 700, 0.1);
    CHECK_NEAR(monitor.crossing_us(line, 12, 350), 12, 0.005);
    CHECK_NEAR(half_duration_us(monitor, line, 26, 0.2), 0.2, 0.005);
    for (int step = 1; step <= 5; ++step) {
      CHECK_NEAR(monitor.level_mv(line, 36.7 + 4 * step, 38.8 + 4 * step), 140 * step, 0.2);
    }
  }
  CHECK_NEAR(std::abs(monitor.chroma_mv(17, 31.7, 32.3)), 350, 7);
  CHECK_NEAR(std::abs(monitor.chroma_mv(330, 33, 39)), 140, 0.2);
  CHECK_NEAR(std::abs(degrees(monitor.chroma_mv(330, 33, 39))), 60, 0.1);
  CHECK_NEAR(monitor.level_mv(18, 13, 15), 560, 0.2);
  CHECK_NEAR(monitor.level_mv(18, 17, 19), 140, 0.2);
  CHECK_NEAR(monitor.mv_at(18, 26.5), 560, 0.5);
  check_packets(monitor, 18, 30, 6, {1, 2, 4, 4.8, 5.8}, 210);
  CHECK_NEAR(std::abs(monitor.chroma_mv(331, 23.2, 26.8)), 350, 0.5);
  CHECK_NEAR(std::abs(monitor.chroma_mv(331, 36, 58)), 210, 0.5);
}

ATV_TEST(a_wide_raster_has_a_multiburst_to_ten_megahertz) {
  const Rasters rasters = test_signal("pattern=multiburst", kWide525);
  const Monitor monitor(kWide525, rasters[0]);
  const double unit_us = monitor.line_us() / 128;
  check_packets(monitor, kLine, 48 * unit_us, 8 * unit_us, {2, 4, 6, 8, 10}, 25 * kMvPerIre);
  CHECK_NEAR(std::abs(monitor.tone_mv(kLine, 5.6, 7.6, 227.5)), 0, 0.01);
}

ATV_TEST(the_square_wave_is_white_for_half_of_each_field) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Rasters rasters = test_signal("pattern=field-square-wave", format);
    const Monitor monitor(format, rasters[0]);
    int white = 0;
    for (int line = 1; line <= format.lines(); ++line) white += monitor.mv_at(line, 20) > 699;
    CHECK_NEAR(white, format.lines() / 2.0, 2);
  }
}

ATV_TEST(the_crosshatch_is_square) {
  const Rasters rasters = test_signal("pattern=crosshatch", kNtsc);
  const Monitor monitor(kNtsc, rasters[0]);
  const auto lit = [&](int row, double x) {
    return monitor.mv_at(line_of_row(kNtsc, row), pixel_us(kNtsc, x)) > 680;
  };
  // 34 rows are 37.4 pixels of shape 10:11.
  CHECK(lit(240, 380) && lit(241, 380) && lit(274, 380) && !lit(242, 380));
  CHECK(lit(250, 359.5) && lit(250, 359.5 + 5 * 37.4) && !lit(250, 365));
}

ATV_TEST(the_wedges_have_the_pitch_of_their_marks) {
  const Rasters rasters = test_signal("pattern=wedge setup=false", kNtsc);
  const Monitor monitor(kNtsc, rasters[0]);
  // The upright wedge runs from 200 lines at row 48 to 500 at row 432. A height is 528 pixels.
  const double axis_us = pixel_us(kNtsc, 359.5 - 0.36 * 528);
  const double cycles_per_line = 450 / 2.0 / 528 * 13.5 * monitor.line_us();
  CHECK_NEAR(ire(std::abs(monitor.tone_mv(line_of_row(kNtsc, 368), axis_us - 1.4, axis_us + 1.4,
                                          cycles_per_line))),
             50, 0.5);
  // The lying one runs from 200 lines in the middle to 450 at 0.56 of a height to the right.
  const double place_us = pixel_us(kNtsc, 359.5 + 0.56 * 528 * 150 / 250);
  for (int row = 225; row < 255; ++row) {
    CHECK_NEAR(ire(monitor.mv_at(line_of_row(kNtsc, row), place_us)),
               50 + 50 * std::cos(M_PI * 350 * (row - 239.5) / 480), 0.5);
  }
}

ATV_TEST(the_colour_sequence_matches_the_encoders) {
  for (const RasterFormat& format : {kPal, kPalM, kPalN}) {
    const Rasters rasters = test_signal("pattern=black", format, 5);
    const std::string encoder = format == kPal    ? "palenc"
                                : format == kPalM ? "palenc standard=pal-m"
                                                  : "palenc standard=pal-n";
    const Rasters encoded = encode_scene(encoder, format, flat({0, 0, 0}), 5);
    for (int n = 0; n < 5; ++n) CHECK_AT_MOST(worst_difference(rasters[n], encoded[n]), 2);
  }
}

ATV_TEST(downstream_chooses_the_raster) {
  Pipeline pipeline("cvbstestsrc num-buffers=1 ! video/x-raw,height=625 ! fakesink name=end");
  const auto& received = pipeline.record("end");
  CHECK(pipeline.run().empty());
  CHECK_EQ(rasters_of(received)[0].view().width, 1135);
  CHECK_CONTAINS(Pipeline("cvbstestsrc ! video/x-raw,width=1296,height=625 ! fakesink").run(),
                 "compressed components");
}

ATV_TEST(it_seeks_and_restarts) {
  Pipeline pipeline("cvbstestsrc ! video/x-raw,height=625 ! fakesink name=end");
  const auto& received = pipeline.record("end");
  const GstClockTime start = GST_SECOND * 3600 * 1000;
  for (const double rate : {1.0, -1.0}) {
    pipeline.set_state(GST_STATE_PAUSED);
    pipeline.seek(start, start + 120 * GST_MSECOND, rate);
    CHECK(pipeline.run().empty());
    CHECK_EQ(received.size(), 3);
    CHECK_EQ(GST_BUFFER_PTS(received[2].buffer.get()) - start, rate > 0 ? 80 * GST_MSECOND : 0);
    pipeline.set_state(GST_STATE_NULL);
  }
}

ATV_TEST(live_frames_come_on_the_clock_and_follow_the_properties) {
  Harness harness("cvbstestsrc is-live=true pattern=black");
  harness.set_output_caps(raster_caps_text(kPal));
  gst_harness_use_testclock(harness.get());
  gst_harness_set_time(harness.get(), 1003 * GST_MSECOND);
  gst_harness_play(harness.get());
  for (int frame = 25; frame < 28; ++frame) {
    CHECK(gst_harness_wait_for_clock_id_waits(harness.get(), 1, 600));
    if (frame == 27) harness.set("pattern", "bars");
    CHECK(gst_harness_crank_single_clock_wait(harness.get()));
    const BufferPtr buffer = harness.pull();
    CHECK_EQ(GST_BUFFER_PTS(buffer.get()), 40 * GST_MSECOND * frame);
    const RasterImage raster = read_raster(buffer.get(), harness.output_caps().get());
    CHECK_NEAR(Monitor(kPal, raster).level_mv(kLine, 12, 15), frame == 27 ? 700 : 0, 0.1);
  }
  CHECK_EQ(gst_harness_query_latency(harness.get()), 40 * GST_MSECOND);
}

ATV_TEST(the_hybrids_have_pals_subcarrier_on_525_lines) {
  const double cycles_per_line = 4433618.75 / kNtsc.line_rate_hz();
  for (const std::string colour : {"pal-60", "ntsc-443"}) {
    const RasterImage raster = test_signal("colour=" + colour, kNtsc, 1)[0];
    const Monitor monitor(kNtsc, raster);
    for (const int line : {kLine, kLine + 1}) {
      const int v_sign = colour == "pal-60" && line % 2 == 0 ? -1 : 1;
      const auto burst = monitor.tone_mv(line, 6.1, 7.3, cycles_per_line);
      CHECK_NEAR(ire(std::abs(burst)), 20, 0.3);
      CHECK_NEAR(degrees(burst / std::polar(1.0, colour == "pal-60" ? v_sign * 0.75 * M_PI : M_PI)),
                 0, 1);
      CHECK_NEAR(v_sign * degrees(monitor.tone_mv(line, 43.5, 47.5, cycles_per_line)), 103.5, 1);
    }
  }
  CHECK_AT_MOST(
      std::abs(
          Monitor(kPal, test_signal("colour=monochrome", kPal, 1)[0]).chroma_mv(kLine, 6, 7.5)),
      0.1);
}

ATV_TEST(a_colour_system_without_patterns_is_named) {
  CHECK_CONTAINS(Pipeline("cvbstestsrc colour=secam num-buffers=1 ! fakesink").run(),
                 "no test patterns in SECAM");
  CHECK_CONTAINS(
      Pipeline("cvbstestsrc colour=pal-60 num-buffers=1 ! video/x-raw,height=625 ! fakesink").run(),
      "PAL-60");
}
