// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock and the decoders on the faults of ordinary equipment: recorders, consoles, receivers and
// oscilloscopes.
#include <numeric>
#include <random>

#include "link/reception.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr std::array kFormats{kNtsc, kPal};

Reception receive_raster(const RasterFormat& format, const Samples& volts,
                         const std::string& options = "") {
  return receive(digitise(format, volts, kCaptureRate), {}, options);
}

void check_picture(const Reception& seen, int most_bad_rows = 0) {
  CHECK_EQ(seen.frames, kCardFrames);
  CHECK_AT_MOST(seen.misplaced_rows, most_bad_rows);
  CHECK_AT_MOST(seen.rows_at_wrong_level, most_bad_rows);
  CHECK_NEAR(seen.white_codes, 191, 4);
  CHECK_NEAR(seen.black_codes, 16, 3);
  CHECK_AT_MOST(seen.hue_degrees, 3);
  CHECK_NEAR(seen.saturation, 1, 0.08);
  const Context context(seen.warning);
  CHECK(seen.warning.empty());
}

void couple(Samples& samples, double corner_hz) {
  double charge =
      std::accumulate(samples.begin(), samples.end(), 0.0) / static_cast<double>(samples.size());
  for (float& sample : samples) {
    sample -= static_cast<float>(charge);
    charge += 2 * pi * corner_hz / kCaptureRate * sample;
  }
}

Samples without_colour_at_first(const RasterFormat& format, int grey_frames, int frames) {
  Samples volts = clean_card(format, frames);
  std::ranges::copy(card_luminance(format, grey_frames), volts.begin());
  return volts;
}

}  // namespace

ATV_TEST(a_video_recorder_keeps_its_hue_to_the_right_edge) {
  for (const RasterFormat& format : kFormats) {
    for (const char* fault :
         {"jitter=40 head-switch=6000", "jitter=40 wow=4000", "wow=2000", "head-switch=-500"}) {
      const Context context(std::string(format.name) + " " + fault);
      const Locked locked =
          lock_onto(card_through(format, std::string("colour-under=true ") + fault, 40),
                    sample_caps(kCaptureRate));
      check_picture(judge(locked));
      CHECK_EQ(locked.figure("free-subcarrier"), true);
    }
  }
}

ATV_TEST(a_disc_keeps_its_subcarrier_tied_to_its_lines) {
  for (const RasterFormat& format : kFormats) {
    const Context context{std::string(format.name)};
    const Locked locked = lock_onto(card_through(format, "jitter=30 wow=4000 head-switch=600"),
                                    sample_caps(kCaptureRate));
    check_picture(judge(locked));
    CHECK_EQ(locked.figure("free-subcarrier"), false);
  }
}

// Some of these gain a whole or a half cycle in each line, which no two bursts can show.
ATV_TEST(a_deck_off_speed_keeps_its_hue) {
  for (const auto& [format, speed] : {std::pair{kNtsc, 1.002},
                                      {kNtsc, 227.5 / 228.5},
                                      {kNtsc, 0.99},
                                      {kPal, 1.001},
                                      {kPal, 283.7516 / 283.2516},
                                      {kPal, 283.7516 / 285}}) {
    const Context context(std::string(format.name) + " at " + std::to_string(speed));
    check_picture(receive(card_off_speed(format, speed)));
  }
}

ATV_TEST(a_ghost_loses_no_row) {
  for (const RasterFormat& format : kFormats) {
    for (const char* echo : {"0.2 echo-delay=2000", "0.2 echo-delay=3300", "0.2 echo-delay=5000",
                             "-0.2 echo-delay=3000", "0.2 echo-delay=30000"}) {
      const Context context(std::string(format.name) + " " + echo);
      const Reception seen = receive(card_through(format, std::string("echo-level=") + echo, 40));
      CHECK_EQ(seen.frames, kCardFrames);
      CHECK_EQ(seen.misplaced_rows, 0);
      CHECK_NEAR(seen.saturation, 1, 0.3);
      CHECK(seen.warning.empty());
    }
  }
}

ATV_TEST(lines_that_jump_about_are_named) {
  CHECK_CONTAINS(receive(card_through(kNtsc, "jitter=600")).warning, "far out of step");
}

ATV_TEST(heavy_noise_locks_from_cold_and_is_named) {
  for (const RasterFormat& format : kFormats) {
    for (const char* seed : {"seed=1", "seed=2"}) {
      const Context context(std::string(format.name) + " " + seed);
      const Reception seen = receive(card_through(format, seed, 6), {.tolerance_pixels = 8});
      CHECK_EQ(seen.frames, kCardFrames);
      CHECK_AT_MOST(seen.misplaced_rows, 0.1 * kCardFrames * format.scan->picture_rows);
      CHECK_CONTAINS(seen.warning, "dB above its noise");
    }
  }
}

ATV_TEST(an_unsteady_burst_is_named_and_noise_in_its_place_is_not) {
  Samples volts = clean_card(kNtsc, 6);
  std::mt19937 random(1);
  edit_lines(kNtsc, volts, 5, 8.4, [&](int line, int, std::span<float> burst) {
    if (has_line_sync(kNtsc, line))
      std::rotate(burst.begin(), burst.begin() + random() % 4, burst.end());
  });
  CHECK_CONTAINS(receive_raster(kNtsc, volts).warning, "keeps time with neither");

  for (const double rms : {0.05, 0.1, 0.15, 0.2}) {
    Samples grey = digitise(kPal, card_luminance(kPal, 6), kCaptureRate);
    add_noise(grey, rms);
    const std::string warning = receive(grey).warning;
    const Context context(warning);
    CHECK(warning.find("keeps time") == std::string::npos);
  }
}

ATV_TEST(a_coupling_capacitor_leaves_lines_straight_and_level) {
  for (const RasterFormat& format : kFormats) {
    const Context context{std::string(format.name)};
    check_picture(receive(card_through(format, "coupling=300")));
  }
}

ATV_TEST(a_flash_that_squashes_the_syncs_moves_no_line) {
  for (const RasterFormat& format : kFormats) {
    const Context context{std::string(format.name)};
    Samples volts = clean_card(format);
    shorten_line_syncs(format, volts, 0.5, 1);
    // The left of the picture brightens, which the capacitor feels.
    edit_lines(format, volts, pixel_us(format, 20), pixel_us(format, 145),
               [&](int line, int frame, std::span<float> part) {
                 if (frame == 1 && has_line_sync(format, line))
                   for (float& level : part) level += 0.35F;
               });
    Samples samples = digitise(format, volts, kCaptureRate);
    couple(samples, 100);
    const Reception seen = receive(samples);
    CHECK_EQ(seen.frames, kCardFrames);
    CHECK_EQ(seen.misplaced_rows, 0);
    CHECK_AT_MOST(seen.rows_at_wrong_level, 4);
  }
}

ATV_TEST(undershoot_into_the_front_porch_is_not_a_sync) {
  for (const RasterFormat& format : kFormats) {
    const Context context{std::string(format.name)};
    Samples volts = clean_card(format);
    edit_lines(format, volts, -1.35, -0.35, [](int line, int, std::span<float> porch) {
      if (line > 100 && line < 160)
        for (float& level : porch) level -= 0.22F;
    });
    CHECK_EQ(receive_raster(format, volts).misplaced_rows, 0);
  }
}

ATV_TEST(spikes_in_a_third_of_the_syncs_move_neither_line_nor_level) {
  for (const RasterFormat& format : kFormats) {
    for (const float spike : {0.9F, -0.4F}) {
      const Context context(std::string(format.name) + " " + std::to_string(spike));
      Samples volts = clean_card(format);
      std::mt19937 random(1);
      edit_lines(format, volts, 0.4, 4.4, [&](int line, int, std::span<float> bottom) {
        if (!has_line_sync(format, line) || random() % 3 != 0) return;
        for (float& level : bottom.subspan(random() % (bottom.size() - 4), 4)) level += spike;
      });
      check_picture(receive_raster(format, volts));
    }
  }
}

ATV_TEST(a_step_in_gain_spoils_few_rows) {
  for (const RasterFormat& format : kFormats) {
    for (const float gain : {2.0F, 0.5F}) {
      const Context context(std::string(format.name) + " times " + std::to_string(gain));
      Samples samples = card_through(format, "", 40);
      for (float& sample : std::span(samples).subspan(samples.size() * 43 / 100)) sample *= gain;
      const Reception seen = receive(samples);
      CHECK_EQ(seen.frames, kCardFrames);
      CHECK_AT_MOST(seen.misplaced_rows + seen.rows_at_wrong_level, 4);
    }
  }
}

ATV_TEST(short_syncs_do_not_burn_the_whites) {
  for (const RasterFormat& format : kFormats) {
    const Context context{std::string(format.name)};
    Samples protected_tape = clean_card(format);
    shorten_line_syncs(format, protected_tape, 0.75);
    check_picture(receive_raster(format, protected_tape));
    CHECK_AT_LEAST(receive_raster(format, protected_tape, "gain-reference=syncs").white_codes, 240);

    Samples clipped = clean_card(format);
    for (float& level : clipped) level = std::max(level, -0.215F);
    check_picture(receive_raster(format, clipped));
  }
}

ATV_TEST(syncs_that_nothing_shows_to_be_short_are_named) {
  Samples volts = card_luminance(kNtsc);
  for (float& level : volts) level = std::max(level, -0.17F);
  const Reception seen = receive_raster(kNtsc, volts);
  CHECK_CONTAINS(seen.warning, "syncs are too short or clipped: try gain=-");
}

ATV_TEST(stripes_of_turned_bursts_keep_their_hue) {
  for (const auto& [lines, in] : {std::pair{2, 17}, {4, 21}, {8, 32}}) {
    const Context context(std::to_string(lines) + " in " + std::to_string(in));
    Samples volts = clean_card(kNtsc);
    edit_lines(kNtsc, volts, 5, 8.4,
               [&, lines = lines, in = in](int line, int, std::span<float> burst) {
                 if (has_line_sync(kNtsc, line) && line % in < lines)
                   for (float& level : burst) level = -level;
               });
    check_picture(receive_raster(kNtsc, volts));
  }
}

ATV_TEST(a_sound_carrier_is_found_and_trapped) {
  for (const auto& [format, mhz] : {std::pair{kNtsc, 4.5}, {kPal, 5.5}, {kPal, 6.0}, {kPal, 6.5}}) {
    const Context context(std::to_string(mhz) + " MHz");
    Samples samples = digitise(format, clean_card(format), kCaptureRate);
    for (std::size_t n = 0; n < samples.size(); ++n) {
      const double us = 1e6 * static_cast<double>(n) / kCaptureRate;
      samples[n] +=
          static_cast<float>(0.25 * std::sin(2 * pi * mhz * us + 25 * std::sin(2e-3 * pi * us)));
    }
    const Locked trapped = lock_onto(samples, sample_caps(kCaptureRate));
    check_picture(judge(trapped));
    CHECK_EQ(trapped.figure("sound-carrier"), 1e6 * mhz);
    CHECK_AT_MOST(
        std::abs(Monitor(format, trapped.rasters[1]).tone_mv(100, 22, 26, mhz * format.line_us())),
        5);

    const Locked kept = lock_onto(samples, sample_caps(kCaptureRate), "sound-trap=false");
    CHECK_AT_LEAST(
        std::abs(Monitor(format, kept.rasters[1]).tone_mv(100, 22, 26, mhz * format.line_us())),
        100);
    CHECK_CONTAINS(kept.warning, "sound-trap=true");
  }
}

ATV_TEST(colour_is_not_taken_for_a_sound_carrier_where_vertical_syncs_are_lost) {
  Samples volts = clean_card(kPal, 8);
  const std::vector<float> line(&volts[100 * kPal.width], &volts[104 * kPal.width]);
  for (std::size_t n = 2 * 625 * kPal.width; n < volts.size(); ++n)
    volts[n] = line[n % line.size()];
  CHECK_EQ(lock_onto(volts, sample_caps(kPal.sample_rate_hz())).figure("sound-carrier"), 0);
}

ATV_TEST(a_tape_that_starts_without_burst_has_one_set_of_caps) {
  for (const double speed : {1.0, 1.0007, 1.001}) {
    const Context context("speed " + std::to_string(speed));
    const Samples samples =
        digitise(kNtsc, without_colour_at_first(kNtsc, 3, 10), kCaptureRate / speed);
    const Locked locked = lock_onto(samples, sample_caps(kCaptureRate));
    CHECK_EQ(locked.frames(), 10);
    CHECK_EQ(locked.messages.size(), 1);
    CHECK_NEAR(decode(locked.format, locked.rasters[9]).mean(60, 100, 40, 100)[2], card_colour()[2],
               0.01);
  }

  const Locked pal_n =
      lock_onto(without_colour_at_first(kPalN, 3, 10), sample_caps(kPalN.sample_rate_hz()));
  CHECK_EQ(pal_n.messages.size(), 1);
  CHECK_CONTAINS(pal_n.warning, "set standard=pal-n");
}

ATV_TEST(less_than_a_frame_gives_a_picture) {
  for (const RasterFormat& format : kFormats) {
    const Samples whole = digitise(format, clean_card(format), kCaptureRate);
    const auto frame = static_cast<double>(whole.size()) / kCardFrames;
    for (const auto& [from, to] : {std::pair{0.0, 0.52}, {0.3, 0.85}, {0.45, 1.4}}) {
      const Context context(std::string(format.name) + " from " + std::to_string(from));
      const Reception seen = receive(
          {whole.begin() + std::lround(from * frame), whole.begin() + std::lround(to * frame)});
      CHECK_EQ(seen.frames, 1);
      CHECK_EQ(seen.misplaced_rows + seen.rows_at_wrong_level, 0);
      CHECK_AT_MOST(seen.hue_degrees, 3);
      CHECK_CONTAINS(seen.warning, "no whole frame");
    }
  }
}

ATV_TEST(black_is_found_where_the_signal_shows_it) {
  for (const char* encoder : {"ntscenc setup=false", "ntscenc"}) {
    const Context context(encoder);
    const Samples volts = volts_of(kNtsc, encode_scene(encoder, kNtsc, card, 2));
    Harness chain("cvbslock ! ntscdec");
    chain.set_input_caps(sample_caps(kNtsc.sample_rate_hz()));
    chain.push(sample_buffer<float>(volts, 0));
    chain.push_eos();
    const Picture picture = chain.pull_picture();
    CHECK_NEAR(picture.mean(440, 100, 30, 100)[0], 0.1, 0.005);
    CHECK_NEAR(picture.mean(170, 100, 50, 100)[0], 0.8, 0.005);
  }
}
