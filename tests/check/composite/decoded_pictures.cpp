// SPDX-License-Identifier: LGPL-2.1-or-later
// What ntscdec and paldec make of clean and of faulty signals.
#include <complex>
#include <numbers>

#include "support/suite.h"
#include "synthetic.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr std::array kColourFormats{kNtsc, kPal, kPalM, kPalN};
constexpr double kOneCodeDb = 59;  // An error of one 10-bit code.

Context about(const RasterFormat& format) { return Context(std::string(format.name)); }

// How far a component strays from the truth in a rectangle, in 8-bit codes rms.
double error_codes(const Picture& picture, const Footage& truth, int component, int left, int top,
                   int columns, int rows) {
  double sum = 0;
  for (int row = top; row < top + rows; ++row) {
    for (int x = left; x < left + columns; ++x) {
      sum += std::pow(picture.at(x, row)[component] - truth(x, row, 0)[component], 2);
    }
  }
  return 220 * std::sqrt(sum / (columns * rows));
}

double red_bar_error_codes(const Picture& picture, int component) {
  return error_codes(picture, soft_bars, component, 470, 40, 50, 400);
}

// The gain with which a decoder returns a tone of 0.1 along a direction in Y'CbCr.
double tone_gain(const std::string& properties, const Ycc& direction, double mhz) {
  const auto wave = [=](double x) { return std::sin(2 * pi * mhz * x / 13.5); };
  const Footage tone = [&](double x, int, int) {
    return Ycc{0.5 + 0.1 * direction[0] * wave(x), 0.1 * direction[1] * wave(x),
               0.1 * direction[2] * wave(x)};
  };
  const Picture picture = decode_one(kNtsc, synthesise(kNtsc, tone, 0), properties);

  double found = 0;
  double sent = 0;
  for (int x = 90; x < 630; ++x) {
    for (int n = 0; n < 3; ++n) {
      const double part = 0.1 * direction[n] * wave(x);
      found += part * (picture.at(x, 200)[n] - (n == 0 ? 0.5 : 0));
      sent += part * part;
    }
  }
  return found / sent;
}

}  // namespace

ATV_TEST(every_separation_returns_the_bars_from_anywhere_in_the_sequence) {
  for (const RasterFormat& format : kColourFormats) {
    const Context context = about(format);
    int frame = 0;
    for (const std::string separation : {"2d", "notch", "lowpass", "3d", "motion"}) {
      const Context inner(separation);
      const Picture picture =
          decode_one(format, synthesise(format, soft_bars, frame++), "separation=" + separation);
      CHECK_AT_MOST(picture.bar_error_codes(), 0.3);
      for (int n = 0; n < 3; ++n) CHECK_AT_MOST(red_bar_error_codes(picture, n), 0.3);
    }
  }
}

ATV_TEST(each_comb_is_well_ahead_of_the_simpler_method_on_a_still) {
  for (const RasterFormat& format : kColourFormats) {
    const Context context = about(format);
    const auto rasters = synthesise_run(format, rings, 3);
    const Scene truth = frame_of(rings, 1);
    const double notch = decode_one(format, rasters[1], "separation=notch").psnr_db(truth);
    CHECK_AT_LEAST(decode_one(format, rasters[1]).psnr_db(truth), notch + 4);

    const auto pictures = decode_run(format, rasters, "separation=3d");
    CHECK_AT_LEAST(pictures[1].psnr_db(truth), 48);
    if (format == kNtsc) CHECK_AT_LEAST(pictures[0].psnr_db(truth), 42);
  }
}

ATV_TEST(motion_cuts_and_changes_of_colour_are_no_worse_in_3d) {
  const Footage pan = [](double x, int row, int frame) {
    return rings(x + 3 * (2 * frame + row % 2), row, 0);
  };
  const Footage cuts = [](double x, int row, int frame) {
    return frame == 1 ? rings(x, row, 0) : soft_bars(x, row, 0);
  };
  const Footage flashing = [](double, int row, int frame) {
    return Ycc{0.5, (frame == 1 ? 0.15 : -0.1) * std::sin(row / 30.0), 0.1};
  };

  for (const RasterFormat& format : {kNtsc, kPal}) {
    for (const auto& [name, footage] :
         {std::pair{"pan", pan}, std::pair{"cuts", cuts}, std::pair{"flashing", flashing}}) {
      const Context context(std::string(format.name) + " " + name);
      const auto rasters = synthesise_run(format, footage, 3);
      const Scene truth = frame_of(footage, 1);
      CHECK_AT_LEAST(decode_run(format, rasters, "separation=3d")[1].psnr_db(truth),
                     std::min(decode_one(format, rasters[1]).psnr_db(truth) - 0.3, kOneCodeDb));
    }
  }
}

ATV_TEST(edges_between_bars_have_no_dots) {
  const Footage stacked = [](double x, int row, int) {
    return soft_bars(row < 240 ? x : 719 - x, 0, 0);
  };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context = about(format);
    const Picture picture = decode_one(format, synthesise(format, stacked, 0));
    CHECK_AT_MOST(error_codes(picture, stacked, 0, 352, 40, 16, 160), 2);  // Green beside magenta.
    CHECK_AT_MOST(error_codes(picture, stacked, 0, 290, 236, 50, 8), 2);   // Green above magenta.
  }
}

ATV_TEST(thin_coloured_lines_as_bright_as_their_ground_leave_few_dots) {
  const Footage ruled = [](double x, int row, int) {
    const double ink = row % 41 == 0 ? edge(x - 100, 4) : 0;
    return Ycc{0.45, 0.2 * ink * std::cos(row), 0.2 * ink * std::sin(row)};
  };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const auto rasters = synthesise_run(format, ruled, 3);
    const Picture in_field = decode_one(format, rasters[1]);
    const Picture across_frames = decode_run(format, rasters, "separation=3d")[1];
    for (int row = 41; row < 480; row += 41) {
      const Context context(std::string(format.name) + " row " + std::to_string(row));
      // The whole subcarrier is 27 to 38 codes.
      CHECK_AT_MOST(error_codes(in_field, ruled, 0, 200, row, 400, 1), 8);
      CHECK_AT_MOST(error_codes(across_frames, ruled, 0, 200, row, 400, 1), 3);
    }
  }
}

ATV_TEST(noise_lets_no_subcarrier_through_the_frame_comb_beside_a_cut) {
  const Footage cut = [](double, int, int frame) { return Ycc{0.4, frame < 2 ? 0.1 : 0.16, 0}; };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const auto rasters = synthesise_run(format, cut, 4, {.noise_rms = 0.0178});
    const double step = 2 * pi * format.subcarrier_hz() / 13.5e6;
    for (const Picture& picture : decode_run(format, rasters, "separation=3d")) {
      // Every eighth row has the same phase of subcarrier, and their sum has little noise.
      std::complex<double> sum;
      for (int row = 40; row < 440; row += 8) {
        for (int x = 100; x < 600; ++x)
          sum += (picture.at(x, row)[0] - 0.4) * std::polar(1.0, step * x);
      }
      const Context context = about(format);
      CHECK_AT_MOST(219 * 2 * std::abs(sum) / (50 * 500), 0.5);
    }
  }
}

ATV_TEST(pal_cancels_a_phase_error_and_leaves_no_subcarrier) {
  for (const RasterFormat& format : {kPal, kPalM}) {
    const RasterImage raster = synthesise(format, soft_bars, 1, {.chroma_degrees = 10});
    for (const std::string separation : {"2d", "notch"}) {
      const Context context(std::string(format.name) + " " + separation);
      const Picture picture = decode_one(format, raster, "separation=" + separation);
      CHECK_AT_MOST(red_bar_error_codes(picture, 0), 1);    // 8 codes if it were left in.
      CHECK_AT_MOST(red_bar_error_codes(picture, 1), 1.5);  // 20 codes of Hanover bars.
    }
  }
}

ATV_TEST(an_unlocked_subcarrier_keeps_its_hue_and_falls_back_to_the_notch) {
  for (const auto& [format, extra_cycles] : {std::pair{kNtsc, 0.5}, std::pair{kNtsc, -1 / 6.0},
                                             std::pair{kNtsc, 0.12}, std::pair{kPal, -0.2}}) {
    const Context context(std::string(format.name) + " " + std::to_string(extra_cycles));
    const auto rasters =
        synthesise_run(format, soft_bars, 3, {.extra_cycles_per_line = extra_cycles});
    const Picture picture = decode_run(format, rasters, "separation=3d")[1];
    CHECK_AT_MOST(picture.bar_error_codes(), 1);
    CHECK_EQ(worst_codes(picture, decode_one(format, rasters[1], "separation=notch")), 0);
  }
}

ATV_TEST(frames_out_of_sequence_are_not_combed_together) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const std::vector repeated(3, synthesise(format, rings, 0));
    CHECK_EQ(worst_codes(decode_run(format, repeated, "separation=3d")[1],
                         decode_one(format, repeated[1])),
             0);
  }
}

ATV_TEST(jitter_is_followed_whether_lines_are_shifted_or_stretched) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    for (const Faults& faults : {Faults{.jitter_degrees = 8}, Faults{.jitter_degrees = 40},
                                 Faults{.jitter_degrees = 8, .jitter_slides = true},
                                 Faults{.jitter_degrees = 40, .jitter_slides = true}}) {
      const Context context(std::string(format.name) + " " + std::to_string(faults.jitter_degrees) +
                            (faults.jitter_slides ? " sliding" : ""));
      CHECK_AT_MOST(
          red_bar_error_codes(decode_one(format, synthesise(format, soft_bars, 0, faults)), 1), 1);
    }
  }
}

ATV_TEST(noise_neither_streaks_the_colour_nor_stops_the_frame_comb) {
  const Faults noisy{.noise_rms = 0.0178};  // 35 dB.
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context = about(format);
    const Picture bars = decode_one(format, synthesise(format, soft_bars, 0, noisy));
    double sum = 0;
    for (int row = 40; row < 440; ++row)
      sum += std::pow(bars.mean(470, row, 50, 1)[1] - bar_colour(5)[1], 2);
    CHECK_AT_MOST(224 * std::sqrt(sum / 400), 1.2);

    const auto rasters = synthesise_run(format, rings, 3, noisy);
    CHECK_AT_LEAST(
        decode_run(format, rasters, "separation=3d")[1].psnr_db(frame_of(rings, 1)),
        decode_one(format, rasters[1]).psnr_db(frame_of(rings, 1)) + (format == kNtsc ? 2 : 0.5));
  }
}

ATV_TEST(black_and_white_lines_do_not_bring_out_noise_as_pal_colour) {
  const Footage lines = [](double, int row, int) { return Ycc{row / 2 % 2 * 1.0, 0, 0}; };
  const RasterImage raster = synthesise(kPal, lines, 0, {.noise_rms = 0.0178});
  CHECK_AT_MOST(
      error_codes(decode_one(kPal, raster), lines, 1, 100, 40, 500, 400),
      error_codes(decode_one(kPal, raster, "separation=notch"), lines, 1, 100, 40, 500, 400));
}

ATV_TEST(without_a_burst_colour_is_killed_and_luminance_keeps_its_band) {
  const Footage grey = [](double x, int row, int) { return Ycc{rings(x, row, 0)[0], 0, 0}; };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context = about(format);
    const RasterImage raster = synthesise(format, grey, 0, {.burst_gain = 0});
    CHECK_AT_LEAST(decode_one(format, raster, "separation=lowpass").psnr_db(frame_of(grey, 0)), 55);

    const Picture snow =
        decode_one(format, synthesise(format, soft_bars, 0, {.burst_gain = 0, .noise_rms = 0.15}));
    CHECK_EQ(snow.mean(470, 40, 50, 400)[2], 0);
    const Picture weak = decode_one(format, synthesise(format, soft_bars, 0, {.noise_rms = 0.1}));
    CHECK_NEAR(weak.mean(470, 40, 50, 400)[2], bar_colour(5)[2], 0.02);
  }
}

ATV_TEST(monochrome_rasters_of_any_width_are_decoded) {
  const Scene grey = [](int x, int row) { return Ycc{rings(x, row, 0)[0], 0, 0}; };
  for (const RasterFormat& format : {kRs170, *find_raster_format(4096, 525, kRateRs170),
                                     *find_raster_format(1401, 625, kRate625)}) {
    const Context context(std::to_string(format.width));
    CHECK_AT_LEAST(decode_one(format, encode_scene("rs170sync", format, grey, 1)[0]).psnr_db(grey),
                   45);
  }
}

ATV_TEST(levels_and_position_come_from_the_signal) {
  for (const RasterFormat& format : kColourFormats) {
    const RasterImage raster = synthesise(format, rings, 0);
    const Picture wanted = decode_one(format, raster);
    for (const int shift : {-4, 3}) {
      const Context context(std::string(format.name) + " " + std::to_string(shift));
      RasterImage moved = raster;
      const std::span samples(moved.view().data, format.width * format.lines());
      std::rotate(samples.begin(), (shift < 0 ? samples.begin() : samples.end()) - shift,
                  samples.end());
      for (std::uint16_t& sample : samples) sample += 1500;
      CHECK_AT_MOST(worst_codes(decode_one(format, moved), wanted), 1);
    }
  }
}

ATV_TEST(setup_hue_and_saturation_do_what_they_say) {
  const auto red = [](const Picture& picture) {
    const Ycc colour = picture.mean(470, 40, 50, 400);
    return std::complex(0.87202 * colour[1], 1.22995 * colour[2]);
  };
  for (const RasterFormat& format : {kNtsc, kPalM}) {
    const Context context = about(format);
    const RasterImage raster = synthesise(format, soft_bars, 0, {.setup = false});
    const Picture plain = decode_one(format, raster, "setup=false");
    CHECK_AT_MOST(plain.bar_error_codes(), 0.3);

    const auto change =
        red(decode_one(format, raster, "setup=false hue=20 saturation=0.5")) / red(plain);
    CHECK_NEAR(degrees(change), 20, 0.3);
    CHECK_NEAR(std::abs(change), 0.5, 0.005);

    const RasterImage faded =
        synthesise(format, soft_bars, 0, {.burst_gain = 0.4, .chroma_gain = 0.4});
    CHECK_AT_MOST(decode_one(format, faded).bar_error_codes(), 0.3);
    CHECK_NEAR(std::abs(red(decode_one(format, faded, "auto-saturation=false")) / red(plain)), 0.4,
               0.005);
  }
}

ATV_TEST(each_mode_has_its_stated_bandwidth) {
  const Ycc luma{1, 0, 0};
  CHECK_NEAR(tone_gain("", luma, 3.58), 1, 0.05);
  CHECK_NEAR(tone_gain("", luma, 5.5), 1, 0.05);
  CHECK_NEAR(tone_gain("separation=notch", luma, 3.58), 0, 0.02);
  CHECK_NEAR(tone_gain("separation=notch", luma, 5.5), 1, 0.05);
  CHECK_NEAR(tone_gain("separation=lowpass", luma, 1.5), 1, 0.05);
  CHECK_NEAR(tone_gain("separation=lowpass", luma, 4.5), 0, 0.02);

  const double turn = 33 * pi / 180;
  const Ycc q{0, std::cos(turn) / 0.87202, std::sin(turn) / 1.22995};
  const Ycc i{0, -std::sin(turn) / 0.87202, std::cos(turn) / 1.22995};
  CHECK_NEAR(tone_gain("", q, 1.3), 1, 0.1);
  CHECK_NEAR(tone_gain("chroma=iq", i, 1.3), 1, 0.1);
  CHECK_NEAR(tone_gain("chroma=iq", q, 0.2), 1, 0.05);
  CHECK_NEAR(tone_gain("chroma=iq", q, 1.3), 0, 0.02);
  for (const Ycc& axis : {i, q}) {
    CHECK_NEAR(tone_gain("chroma=narrow", axis, 0.2), 1, 0.05);
    CHECK_RANGE(tone_gain("chroma=narrow", axis, 0.6), 0.5, 0.75);
    CHECK_NEAR(tone_gain("chroma=narrow", axis, 1.2), 0, 0.02);
  }
  CHECK_AT_MOST(decode_one(kNtsc, synthesise(kNtsc, soft_bars, 0), "chroma=iq").bar_error_codes(),
                0.3);
}
