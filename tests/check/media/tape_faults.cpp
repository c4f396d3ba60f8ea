// SPDX-License-Identifier: LGPL-2.1-or-later
// The faults of real decks: each on RF from the standard's figures, and mixtures from tapeenc.
#include <random>

#include "media/tapes.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kRate = 20e6;

Tape one_frame(const RasterFormat& format) {
  Tape tape{{kRate}, format};
  tape.frames = 1;
  return tape;
}

struct Errors {
  double luminance = 0, colour = 0;  // Rms, in 8-bit codes.
  int bad_rows = 0;                  // Over 12 codes.
};

// In the settled part of each bar.
Errors errors_in(const Picture& picture) {
  constexpr int kWidth = 24;
  const int first = 8, end = picture.height() - 14;
  Errors errors;
  for (int row = first; row < end; ++row) {
    double luminance = 0, colour = 0;
    for (int n = 0; n < 8 * kWidth; ++n) {
      const Ycc& seen = picture.at(n / kWidth * 90 + kSettledPixels - 6 + n % kWidth, row);
      const Ycc wanted = bar_colour(n / kWidth);
      luminance += std::pow(219 * (seen[0] - wanted[0]), 2) / (8 * kWidth);
      colour += std::norm(224.0 * Phasor(seen[1] - wanted[1], seen[2] - wanted[2])) / (16 * kWidth);
    }
    errors.luminance += luminance / (end - first);
    errors.colour += colour / (end - first);
    errors.bad_rows += std::max(luminance, colour) > 12 * 12 ? 1 : 0;
  }
  return {std::sqrt(errors.luminance), std::sqrt(errors.colour), errors.bad_rows};
}

Errors errors_of(const Samples& rf) { return errors_in(play("tapedec", rf, {kRate}).picture(0)); }

void add_carrier(Samples& rf, double level, double hz, double swing_hz = 0) {
  for (std::size_t n = 0; n < rf.size(); ++n) {
    const double radians = 2 * std::numbers::pi * n / kRate;
    rf[n] += level * std::cos(hz * radians + swing_hz / 700 * std::sin(700 * radians));
  }
}

}  // namespace

ATV_TEST(colour_keeps_its_level_along_the_track) {
  const Samples steady = tape_rf(one_frame(kNtsc));
  const auto faded = [&](const auto& decibels_at_line) {
    Samples rf = steady;
    for (std::size_t n = 0; n < rf.size(); n += 16) {
      const float gain = std::pow(10, decibels_at_line(n / kRate * kNtsc.line_rate_hz()) / 20);
      for (std::size_t m = n; m < std::min(n + 16, rf.size()); ++m) rf[m] *= gain;
    }
    return errors_of(rf).colour;
  };
  CHECK_AT_MOST(faded([](double line) { return -10 * std::fmod(line + 213.5, 262.5) / 262.5; }), 2);
  CHECK_AT_MOST(faded([](double line) { return 2 * std::sin(2.3 * line) + std::sin(line); }), 2);
}

ATV_TEST(colour_does_not_follow_a_carrier_that_wanders_alone) {
  Tape grey = one_frame(kNtsc);
  grey.colour_level = 0;
  const Samples carrier = tape_rf(grey);
  Samples rf = tape_rf(one_frame(kNtsc));
  for (std::size_t n = 0; n < rf.size(); ++n) rf[n] += 0.3 * std::sin(n / 700.0) * carrier[n];
  CHECK_AT_MOST(errors_of(rf).colour, 2);
}

ATV_TEST(an_offset_changes_nothing) {
  Samples rf = tape_rf(one_frame(kPal));
  const Errors centred = errors_of(rf);
  for (float& sample : rf) sample = sample / 200 - 0.98F;
  CHECK_NEAR(errors_of(rf).colour, centred.colour, 0.1);
}

ATV_TEST(the_colour_carrier_is_found_and_its_turning_may_change_anywhere) {
  for (const auto& [format, hz, early] :
       {std::tuple(kNtsc, 3200, 24), {kNtsc, -700, 130}, {kPal, 2000, 0}, {kPal, -3300, 60}}) {
    const Context context(std::to_string(hz));
    Tape tape = one_frame(format);
    tape.colour_offset_hz = hz;
    tape.early_turn_lines = early;
    tape.crosstalk = 0.15;
    const Played played = play("tapedec", tape_rf(tape), {kRate});
    CHECK_NEAR(played.figure("colour-offset"), hz, 20);
    const Errors errors = errors_in(played.picture(0));
    CHECK_AT_MOST(errors.colour, 3);
    CHECK_AT_MOST(errors.bad_rows, 4);
  }
}

ATV_TEST(stray_carriers_are_taken_out) {
  const Samples clean = tape_rf(one_frame(kNtsc));
  CHECK_EQ(play("tapedec", clean, {kRate}).figure("stray-carrier"), 0);
  const Errors usual = errors_of(clean);
  for (const double hz : {0.9e6, 2.37e6, 5.2e6}) {
    const Context context(std::to_string(hz));
    Samples rf = clean;
    add_carrier(rf, 0.08, hz);
    const Played played = play("tapedec", rf, {kRate});
    CHECK_NEAR(played.figure("stray-carrier"), hz, 2e3);
    CHECK_AT_MOST(errors_in(played.picture(0)).luminance, usual.luminance + 0.5);
    CHECK_AT_MOST(errors_in(played.picture(0)).colour, usual.colour + 1.5);
  }
  Samples rf = clean;
  for (const double hz : {1.3e6, 1.7e6}) add_carrier(rf, 0.1, hz, 60e3);
  CHECK_AT_MOST(errors_of(rf).luminance, usual.luminance + 1);
}

ATV_TEST(the_colours_beat_is_cancelled_and_detail_at_its_frequency_is_kept) {
  const double beat_hz = 80 * kNtsc.line_rate_hz();
  const Scene scene = [&](int x, int row) {
    const double detail = 0.03 * std::sin(2 * std::numbers::pi * beat_hz * x / 13.5e6);
    return Ycc{0.5 + (row < 240 ? 0 : detail), -0.2, 0.3};
  };
  const Samples rf =
      record(kNtsc, encode_scene("ntscenc", kNtsc, scene, 2), "colour-beat=1", kRate);
  const Played played = play("tapedec", rf, {kRate});
  const Picture picture = played.picture(0);
  const auto size_in = [&](int row) {
    Trace line{13.5e6};
    for (int x = 90; x < 630; ++x) line.samples.push_back(picture.at(x, row)[0] - 0.5);
    return std::abs(line.tone(beat_hz));
  };
  // The colour is 1.89 times the burst, and de-emphasis leaves 0.22 of the swing.
  CHECK_NEAR(played.figure("colour-beat"), 1.89 * 1.89 * 0.22 * 1.4 / std::sqrt(2), 0.08);
  for (const int row : {100, 101, 102}) CHECK_AT_MOST(size_in(row), 0.002);
  for (const int row : {300, 301, 302}) CHECK_NEAR(size_in(row), 0.03, 0.003);
}

ATV_TEST(each_head_is_equalised_for_itself) {
  const Scene blocks = [](int x, int) { return Ycc{x / 90 % 2 == 0 ? 0.0 : 1.0, 0, 0}; };
  const auto rasters = encode_scene("ntscenc", kNtsc, blocks, 3);
  Samples rf = record(kNtsc, rasters, "white-clip=200 roll-off=9 snr=34", kRate);
  const Samples good = record(kNtsc, rasters, "white-clip=200 roll-off=1 snr=34", kRate);
  for (std::size_t n = 0; n < rf.size(); ++n) {
    if (std::fmod(n / kRate * kNtsc.line_rate_hz() + 3.5, 525) < 262.5) rf[n] = good[n];
  }
  const Played played = play("tapedec", rf, {kRate});
  CHECK_AT_MOST(played.figure("dropouts"), 4);
  const Picture picture = played.picture(1);
  for (int row = 20; row < 460; ++row) CHECK_NEAR(picture.mean(290, row, 40, 1)[0], 1, 0.07);
}

ATV_TEST(a_head_that_rolls_off_does_not_break_up_fine_detail_in_any_format) {
  const Scene stripes = [](int x, int) { return Ycc{x / 6 % 2 == 0 ? 0.2 : 0.8, 0, 0}; };
  const auto rasters = encode_scene("ntscenc", kNtsc, stripes, 2, true);
  for (const char* nick : {"s-vhs", "video8", "hi8", "betamax", "u-matic"}) {
    const Context context(nick);
    const auto level = [&](const std::string& wear) {
      return play("tapedec", record(kNtsc, rasters, wear + " format=" + nick))
          .picture(0)
          .mean(120, 100, 480, 200)[0];
    };
    CHECK_NEAR(level("roll-off=4"), level(""), 0.02);
  }
}

ATV_TEST(lost_samples_spoil_only_the_field_that_they_cut) {
  const Scene scene = [](int, int row) { return Ycc{row < 240 ? 0.8 : 0.2, 0, 0}; };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Samples whole =
        record(format, encode_scene(encoder_of(format), format, scene, 5), "", 14e6);
    const double line = 14e6 / format.line_rate_hz();
    for (const auto& [at, lost] :
         {std::pair(80, 36.3), {60, 50.0}, {200, 150.6}, {40, 300.2}, {100, 410.5}, {400, 70.7}}) {
      const Context context(std::string(format.name) + " " + std::to_string(lost));
      Samples rf = whole;
      const auto first = rf.begin() + std::lround((2 * format.lines() + at) * line);
      rf.erase(first, first + std::lround(lost * line));
      const Played played = play("tapedec", rf, {14e6});
      CHECK_AT_LEAST(played.frames(), 3);
      int displaced = 0;
      for (const RasterImage& raster : played.rasters) {
        for (const int top : format.scan->first_picture_lines) {
          const auto is_light = [&](int row) { return raster.view().line(top + row)[500] > 35000; };
          displaced += is_light(4) && is_light(117) && !is_light(122) && !is_light(230) ? 0 : 1;
        }
      }
      // A cut that takes a field sync with it is in two fields.
      CHECK_AT_MOST(displaced, at % 262 + lost > 262 ? 2 : 1);
    }
  }
}

ATV_TEST(tapeenc_has_each_fault_at_the_size_asked_for) {
  const auto rasters = encode_scene("ntscenc", kNtsc, colour_bars, 2);
  const auto worn = [&](const std::string& options) { return record(kNtsc, rasters, options); };
  const auto level_db = [](const Samples& rf, int line) {
    return decibels(part_of_line(rf, kNtsc, line, 0, 60).rms());
  };
  const Samples clean = worn("");
  const Samples faded = worn("fade=8 early-switch=20");
  CHECK_NEAR(level_db(faded, 108) - level_db(clean, 108), -4, 0.1);
  CHECK_NEAR(level_db(faded, 241) - level_db(clean, 241), 0, 0.1);

  Trace added{kRfRate, worn("offset=10 tone-frequency=2500000 tone-level=5 hifi-leak=10")};
  for (std::size_t n = 0; n < clean.size(); ++n) added.samples[n] -= clean[n];
  CHECK_NEAR(added.mean(), 0.1, 1e-3);
  CHECK_NEAR(std::abs(added.tone(2.5e6)), 0.02, 1e-3);
  CHECK_NEAR(std::abs(added.between(0, 50e-6).tone(1.35e6)), 0.04, 0.004);

  const Played played = play("tapedec", worn("roll-off=6 colour-offset=-1500"));
  CHECK_NEAR(played.figure("roll-off"), 6, 0.5);
  CHECK_NEAR(played.figure("colour-offset"), -1500, 20);
}

ATV_TEST(any_mixture_of_faults_leaves_a_good_picture) {
  const std::array<std::pair<const char*, RasterFormat>, 8> tapes{{{"vhs", kNtsc},
                                                                   {"vhs", kPal},
                                                                   {"s-vhs", kPalM},
                                                                   {"video8", kPal},
                                                                   {"hi8", kNtsc},
                                                                   {"betamax", kNtsc},
                                                                   {"betamax", kPal},
                                                                   {"u-matic", kNtsc}}};
  const char* more = g_getenv("ANALOGTV_MIXTURES");
  for (unsigned seed = 0; seed < (more != nullptr ? std::stoul(more) : 2 * tapes.size()); ++seed) {
    std::mt19937 random(seed);
    const auto between = [&](double low, double high) {
      return low + (high - low) * (random() % 1000) / 1000;
    };
    const auto& [nick, format] = tapes[seed % tapes.size()];
    const bool is_wide = std::string_view(nick) == "hi8" || std::string_view(nick) == "s-vhs";
    std::string options = std::string("format=") + nick + " seed=" + std::to_string(seed) +
                          " snr=" + std::to_string(between(36, 44)) +
                          " tone-frequency=" + std::to_string(between(2.1e6, 3e6));
    for (const auto& [name, low, high] : {std::tuple("fade", 0.0, 8.0),
                                          {"wander", 0, 1.5},
                                          {"roll-off", 0, is_wide ? 4 : 7},
                                          {"white-clip", 160, 200},
                                          {"early-switch", 0, 60},
                                          {"colour-offset", -3000, 3000},
                                          {"colour-beat", 0, 1},
                                          {"tone-level", 0, 4},
                                          {"hifi-leak", 0, 5},
                                          {"offset", -20, 20},
                                          {"wow", 0, 4000},
                                          {"dropout-rate", 0, 100}}) {
      if (random() % 2 == 0)
        options += std::string(" ") + name + "=" + std::to_string(between(low, high));
    }
    const double rate_hz = std::round(between(is_wide ? 22 : 17, 30)) * 1e6;
    const Context context(std::string(format.name) + " " + options + " at " +
                          std::to_string(rate_hz));
    const Played played = play(
        "tapedec",
        record(format, encode_scene(encoder_of(format), format, colour_bars, 2), options, rate_hz),
        {rate_hz});
    CHECK(played.format == format && played.error.empty());
    const Errors errors = errors_in(played.picture(0));
    CHECK_AT_MOST(errors.luminance, 5);
    CHECK_AT_MOST(errors.colour, 4);
    CHECK_AT_MOST(errors.bad_rows, 6);
  }
}
