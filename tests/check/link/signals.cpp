// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock on the signals that people capture: discs, tapes, consoles, cameras and bad edits.
#include "composite/synthetic.h"
#include "link/converter.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr double kRate = 13.5e6;
constexpr int kFrameSamples = 450450;  // Of NTSC, at that rate.

Locked lock_ntsc(const Samples& samples, const std::string& options = "") {
  return lock_onto(samples, sample_caps(kRate), options);
}

double rms_mv_between(const RasterFormat& format, const RasterImage& raster, const Samples& volts,
                      int frame = 0) {
  const Samples found = volts_of(format, {raster});
  double squares = 0;
  for (std::size_t n = 0; n < found.size(); ++n) {
    squares += std::pow(found[n] - volts[frame * found.size() + n], 2);
  }
  return 1000 * std::sqrt(squares / static_cast<double>(found.size()));
}

// The rms wander of a vertical edge, down the first field.
double wander_ns(const RasterImage& raster, double near_us, double mv) {
  const Monitor monitor(kNtsc, raster);
  double sum = 0;
  double squares = 0;
  const int lines = 220;
  for (int line = 30; line < 30 + lines; ++line) {
    const double late = monitor.crossing_us(line, near_us, mv) - near_us;
    sum += late;
    squares += late * late;
  }
  return 1000 * std::sqrt(squares / lines - sum * sum / lines / lines);
}

// The worst distance of the red bar's chrominance from the truth on any picture row, in codes.
double worst_red_row(const RasterImage& raster, int rows = 470) {
  const Picture picture = decode(kNtsc, raster);
  double worst = 0;
  for (int row = 4; row < rows; ++row) {
    const Ycc found = picture.mean(480, row, 30, 1);
    worst =
        std::max(worst, 224 * std::hypot(found[1] - bar_colour(5)[1], found[2] - bar_colour(5)[2]));
  }
  return worst;
}

// Fields without interlace, each with one long vertical pulse, and a subcarrier that runs on.
Samples console(const RasterFormat& format, int field_lines, int fields) {
  const Samples frames = bars(format, 4);
  const int width = format.width;
  const int first_broad = format == kNtsc ? 3 : 0;
  // Whole cycles of both subcarrier and swing pass in 4 lines, but for PAL's 25 Hz.
  Samples signal;
  for (int line = 0; line < field_lines * fields; ++line) {
    const auto source = frames.begin() + (100 + line % 4) * width;
    signal.insert(signal.end(), source, source + width);
    const int in_field = line % field_lines;
    const auto row = std::span(signal).last(width);
    if (in_field < 20) std::ranges::fill(row.subspan(width / 7, width * 5 / 6), 0);
    if (in_field >= first_broad && in_field < first_broad + 3) std::ranges::fill(row, row[30]);
  }
  return signal;
}

// Pulses like sound's, of random bits, in every sync that starts a line.
void add_sound_pulses(Samples& signal, float height) {
  std::minstd_rand bits(5);
  for (std::size_t start = 0; start < signal.size(); start += kPal.width) {
    const auto row = std::span(signal).subspan(start, 84);
    std::ranges::fill(row.subspan(20, 62), -0.3F);
    for (int pulse = 0; pulse < 21; ++pulse) {
      if (pulse > 0 && bits() % 2 == 0) continue;
      for (int x = 0; x < 84; ++x) {
        const double distance = (x * 64.0 / 1135 - 0.53) / 0.182 - pulse;
        if (std::abs(distance) < 1) row[x] += height * std::pow(std::cos(pi / 2 * distance), 2);
      }
    }
  }
}

}  // namespace

ATV_TEST(each_standard_is_found_and_its_first_frame_comes_back) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN, kRs170}) {
    const Context context(std::string{format.name});
    const Samples signal = bars(format, 2);
    const Locked locked = lock_onto(digitise(format, signal, 20e6), sample_caps(20e6));
    CHECK_EQ(locked.frames(), 2);
    CHECK(locked.format == format);
    CHECK_EQ(locked.starts_ms[0], 0);
    CHECK_NEAR(locked.starts_ms[1], 1000 / format.frame_rate.value(), 0.001);
    for (const int frame : {0, 1}) {
      CHECK_AT_MOST(rms_mv_between(format, locked.rasters[frame], signal, frame), 4);
    }
    CHECK_NEAR(locked.figure("line-rate"), format.line_rate_hz(), 0.05);
  }
}

ATV_TEST(any_word_polarity_and_rate_gives_the_same_picture) {
  const Samples signal = bars(kNtsc, 1);
  const auto check = [&](auto zero, const char* format, double rate, double gain, double blanking) {
    const Context context(format);
    Samples volts = digitise(kNtsc, signal, rate);
    add_noise(volts, 0.004);
    const Locked locked =
        lock_onto(quantise<decltype(zero)>(volts, gain, blanking), sample_caps(rate, format));
    check_bars(locked, 2);
    CHECK_EQ(locked.figure("inverted"), gain < 0);
  };
  check(std::uint8_t{}, "U8", 28636363, 140, 70);
  check(std::int8_t{}, "S8", 10e6, -120, 20);
  check(std::uint16_t{}, "U16LE", 17.9e6, 600, 300);  // 10 bits.
  check(std::int16_t{}, "S16LE", 40e6, -2500, 500);   // 12 bits.
  check(std::int32_t{}, "S24_32LE", 64e6, 3e6, -2e6);

  const Locked slowest = lock_onto(digitise(kNtsc, signal, 8e6), sample_caps(8e6));
  CHECK_EQ(slowest.frames(), 1);
  CHECK_NEAR(Monitor(kNtsc, slowest.rasters[0]).level_mv(100, 11, 14), 100 * kMvPerIre, 10);
}

ATV_TEST(drifting_level_and_gain_are_followed) {
  Samples samples = digitise(kNtsc, bars(kNtsc, 6), kRate);
  for (std::size_t n = 0; n < samples.size(); ++n) {
    const double seconds = n / kRate;
    samples[n] =
        samples[n] * (1 - 1.5 * seconds) + 3 * seconds + 0.04 * std::sin(2 * pi * 50 * seconds);
  }
  const Locked locked = lock_ntsc(samples);
  CHECK_EQ(locked.frames(), 6);
  check_bars(locked, 2);
  const Monitor monitor(kNtsc, locked.rasters[3]);
  for (int line = 30; line < 250; line += 10) CHECK_NEAR(monitor.level_mv(line, 8.3, 8.9), 0, 2);
}

ATV_TEST(wow_is_taken_out_and_reported) {
  Samples samples = digitise(kNtsc, bars(kNtsc, 3), kRate,
                             [](double line) { return 6 * std::sin(2 * pi * line / 525); });
  add_noise(samples, 0.007);
  const Locked locked = lock_ntsc(samples);
  check_bars(locked, 1);
  CHECK_AT_MOST(worst_red_row(locked.rasters[1]), 5);
  CHECK_NEAR(locked.figure("wow"), 12000, 1000);
  CHECK_AT_MOST(locked.figure("jitter"), 15);
}

ATV_TEST(tape_jitter_and_a_head_switch_come_out_straight) {
  std::vector<float> jitter(1700);
  add_noise(jitter, 0.08);
  // A bright bar near the right, whose edge shows how straight the verticals are.
  const Scene scene = [](int x, int row) {
    return x < 630 ? colour_bars(x, row) : Ycc{x > 670 ? 0.0 : 1.0, 0, 0};
  };
  const Samples signal = volts_of(kNtsc, encode_scene("ntscenc", kNtsc, scene, 3));

  for (const bool stretched : {true, false}) {
    const Context context(stretched ? "stretched" : "shifted");
    const Locked locked = lock_ntsc(digitise(kNtsc, signal, kRate * 1.004, [&](double line) {
      const double head = std::fmod(line + 6.2, 525) < 262.5 ? 0 : 5;
      line += head / kNtsc.line_us();
      const auto whole = static_cast<int>(line + (stretched ? 0 : 0.012));
      const double part = stretched ? line - whole : 0;
      return jitter[whole] + part * (jitter[whole + 1] - jitter[whole]) + head;
    }));
    CHECK_EQ(locked.frames(), 3);
    const RasterImage& raster = locked.rasters[1];
    CHECK_AT_MOST(wander_ns(raster, pixel_us(kNtsc, 670.5), 380), 10);
    // Shifted lines take their speed from some 50 around them, which a step leaves fewer of.
    CHECK_AT_MOST(worst_red_row(raster, stretched ? 460 : 420), 5);
    for (const int line : {258, 260, 521, 523}) {
      CHECK_NEAR(Monitor(kNtsc, raster).crossing_us(line, pixel_us(kNtsc, 670.5), 380),
                 pixel_us(kNtsc, 670.5), stretched ? 0.05 : 0.1);
    }
    CHECK_NEAR(locked.figure("jitter"), 80 * std::sqrt(3), 20);
    // The clock is slow, and timestamps follow it, so sound from the same clock stays in step.
    CHECK_NEAR(locked.starts_ms[2], 2 * 1.004 * 1001 / 30, 0.01);
  }
}

ATV_TEST(a_tape_whose_colour_is_not_tied_to_its_lines_stays_straight_and_steady) {
  std::vector<float> jitter(1700);
  add_noise(jitter, 0.1);
  const auto late_us = [&](double line) {
    const auto whole = static_cast<int>(line);
    return jitter[whole] + (line - whole) * (jitter[whole + 1] - jitter[whole]);
  };
  const Samples grey = volts_of(kNtsc, encode_scene(
                                           "rs170sync", kNtsc,
                                           [](int x, int row) {
                                             return Ycc{colour_bars(x, row)[0], 0, 0};
                                           },
                                           3));
  Samples chroma = bars(kNtsc, 3);
  for (std::size_t n = 0; n < chroma.size(); ++n) {
    chroma[n] = (chroma[n] - grey[n]) * (0.8 + 0.15 * std::sin(n / 40000.0));
  }
  Samples samples = digitise(kNtsc, grey, kRate, late_us);
  std::ranges::transform(samples, digitise(kNtsc, chroma, kRate), samples.begin(), std::plus());

  const Locked locked = lock_ntsc(samples);
  CHECK(locked.format == kNtsc);
  CHECK_AT_MOST(wander_ns(locked.rasters[1], 0, -143), 5);
  const Ycc yellow = decode(kNtsc, locked.rasters[1]).mean(120, 40, 30, 400);
  CHECK_NEAR(224 * yellow[1], 224 * bar_colour(1)[1], 6);
  CHECK_NEAR(224 * yellow[2], 224 * bar_colour(1)[2], 6);
}

ATV_TEST(the_burst_refines_noisy_syncs) {
  const Samples clean = bars(kNtsc, 2);
  Samples samples = digitise(kNtsc, clean, kRate);
  add_noise(samples, 0.07);  // 20 dB.
  const Locked locked = lock_ntsc(samples);
  CHECK_EQ(locked.frames(), 2);
  CHECK_AT_MOST(locked.figure("missed-line-syncs"), 10);
  CHECK_AT_MOST(rms_mv_between(kNtsc, locked.rasters[1], clean, 1), 74);

  add_noise(std::span(samples).subspan(1), 0.12);  // 14 dB in all.
  const Locked barely = lock_ntsc(samples);
  CHECK_EQ(barely.frames(), 2);
  CHECK_EQ(barely.figure("unlocked-frames"), 0);
}

ATV_TEST(consoles_give_a_steady_colour_picture) {
  for (const auto& [format, lines] : {std::pair{kNtsc, 262},
                                      {kNtsc, 263},
                                      {kNtsc, 249},
                                      {kNtsc, 280},
                                      {kPal, 312},
                                      {kPal, 304}}) {
    const Context context(std::to_string(lines) + " lines");
    const Locked locked =
        lock_onto(console(format, lines, 7), sample_caps(format.sample_rate_hz()));
    CHECK_EQ(locked.frames(), 3);
    CHECK(locked.format == format);
    check_bars(locked, 2);
    CHECK_EQ(locked.figure("interlaced"), false);
    CHECK_NEAR(locked.starts_ms[2], 4 * lines * format.line_us() / 1000, 0.001);

    // The picture starts on the same row of both fields of every frame.
    for (const RasterImage& raster : locked.rasters) {
      const Monitor monitor(format, raster);
      for (const int first_line : {1, format == kNtsc ? 264 : 314}) {
        CHECK_NEAR(monitor.level_mv(first_line + 19, 12, 14), 0, 10);
        CHECK_NEAR(monitor.level_mv(first_line + 20, 12, 14), 700, 20);
      }
    }
  }
}

ATV_TEST(missing_vertical_syncs_lose_and_swap_no_field) {
  // Each field has a grey of its own.
  std::vector<RasterImage> rasters;
  for (int frame = 0; frame < 6; ++frame) {
    const Scene greys = [&](int, int row) { return Ycc{(2 * frame + row % 2) / 14.0, 0, 0}; };
    rasters.push_back(encode_scene("ntscenc", kNtsc, greys, 1)[0]);
  }
  Samples signal = volts_of(kNtsc, rasters);
  const Samples whole = signal;
  for (const int field : {0, 4, 5, 6, 7, 9}) {
    const int first = field / 2 * 525 + field % 2 * 263;
    for (int line = first; line < first + 9; ++line) {
      std::copy_n(&whole[14 * 910], 910, &signal[line * 910]);
    }
  }
  const Locked locked = lock_onto(signal, sample_caps(kNtsc.sample_rate_hz()));
  CHECK_EQ(locked.frames(), 6);
  CHECK_EQ(locked.figure("missed-vertical-syncs"), 6);
  for (int frame = 0; frame < 6; ++frame) {
    CHECK_AT_MOST(rms_mv_between(kNtsc, locked.rasters[frame], whole, frame), 3);
  }
}

ATV_TEST(time_runs_on_through_noise_and_flat_level) {
  const Samples clean = digitise(kNtsc, bars(kNtsc, 9), kRate);
  for (const auto& [level, rms] : {std::pair{0.0F, 0.25F}, {0.0F, 3.0F}, {-0.286F, 0.0F}}) {
    const Context context("noise " + std::to_string(rms));
    Samples samples = clean;
    const auto outage =
        std::span(samples).subspan(kFrameSamples * 23 / 10, kFrameSamples * 34 / 10);
    std::ranges::fill(outage, level);
    if (rms > 0) add_noise(outage, rms);

    const Locked locked = lock_ntsc(samples);
    CHECK_EQ(locked.frames(), 9);
    check_unbroken_time(locked);
    CHECK_NEAR(locked.starts_ms[8], 8 * 1001 / 30.0, 0.001);
    check_bars(locked, 1, 6, 8);
    const Monitor blank(kNtsc, locked.rasters[4]);
    CHECK_EQ(blank.lines_with_wrong_pulses(), 0);
    CHECK_NEAR(blank.level_mv(100, 10, 60), 0, 0.1);

    CHECK_EQ(locked.messages.size(), 3);
    for (int n = 0; n < 3; ++n) {
      gboolean is_locked = FALSE;
      CHECK(gst_structure_get_boolean(locked.messages[n].get(), "locked", &is_locked));
      CHECK_EQ(is_locked, n != 1);
      CHECK_CONTAINS(gst_structure_get_string(locked.messages[n].get(), "standard"), "NTSC");
    }
  }
}

ATV_TEST(a_splice_is_locked_within_two_frames) {
  const Samples clean = digitise(kNtsc, bars(kNtsc, 7), kRate);
  struct Splice {
    double at, cut;  // In frames.
    float gain, offset;
  };
  for (const Splice& splice : {Splice{1.3, 0.2371, 1, 0},
                               {1.8, 0.5, 1, 0},
                               {1.1, 0.8113, 0.4F, 0.5F},
                               {1.95, 0.0105, -2, 0}}) {
    const Context context("cut " + std::to_string(splice.cut));
    Samples samples = clean;
    const auto at = static_cast<int>(splice.at * kFrameSamples);
    samples.erase(samples.begin() + at,
                  samples.begin() + at + std::lround(splice.cut * kFrameSamples));
    for (float& level : std::span(samples).subspan(at)) level = splice.gain * level + splice.offset;
    samples.resize(samples.size() - kFrameSamples / 3);  // The file ends in mid-field.

    const Locked locked = lock_ntsc(samples);
    CHECK_RANGE(locked.frames(), 5, 6);
    check_unbroken_time(locked);
    check_bars(locked, 1, 3);
    CHECK_NEAR(locked.ends_ms.back(), (6 - splice.cut) * 1001 / 30, 0.001);
  }
}

ATV_TEST(the_first_whole_frame_after_a_leader_is_kept) {
  const Samples clean = digitise(kNtsc, bars(kNtsc, 2), kRate);
  for (const double leader_frames : {0.4, 3.1, 3.25}) {
    Samples samples(static_cast<std::size_t>(leader_frames * kFrameSamples));
    add_noise(samples, 0.2);
    samples.insert(samples.end(), clean.begin(), clean.end());
    const Locked locked = lock_ntsc(samples);
    CHECK_EQ(locked.frames(), 2);
    CHECK_NEAR(locked.starts_ms[0], leader_frames * 1001 / 30, 0.001);
  }
}

ATV_TEST(sound_pulses_arrive_intact) {
  for (const float height : {1.0F, 0.5F}) {
    Samples signal = bars(kPal, 2);
    add_sound_pulses(signal, height);
    Samples samples = digitise(kPal, signal, 27e6);
    for (float& level : samples) level *= -0.5F;
    const Locked locked = lock_onto(samples, sample_caps(27e6));
    CHECK_EQ(locked.frames(), 2);
    CHECK_EQ(locked.figure("sound-in-syncs"), true);
    CHECK_AT_MOST(locked.figure("missed-line-syncs"), 1);
    for (const int frame : {0, 1}) {
      CHECK_AT_MOST(rms_mv_between(kPal, locked.rasters[frame], signal, frame), 6);
    }
  }
}

ATV_TEST(sound_in_syncs_locks_when_its_first_sync_is_cut) {
  Harness encoder("sisenc");
  std::vector<RasterImage> rasters;
  for (const RasterImage& raster : encode_scene("ntscenc", kNtsc, colour_bars, 3)) {
    encoder.push_raster(kNtsc, raster);
    rasters.push_back(encoder.pull_raster());
  }
  const Locked locked =
      lock_onto(digitise(kNtsc, volts_of(kNtsc, rasters), 28636364), sample_caps(28636364));
  CHECK_EQ(locked.frames(), 3);
  CHECK_NEAR(locked.starts_ms[0], 0, 0.01);
  CHECK_AT_MOST(locked.figure("missed-line-syncs"), 2);
}

ATV_TEST(sound_in_syncs_locks_after_a_poor_circuit) {
  const Scene stripe = [](int, int row) { return Ycc{row / 8 == 30 ? 1.0 : 0.0, 0, 0}; };
  for (const Scene& scene : {Scene(colour_bars), stripe}) {
    for (const char* circuit : {"snr=23", "snr=33 echo-level=-0.1 echo-delay=300"}) {
      const Context context(circuit);
      Samples signal = volts_of(kPal, encode_scene("palenc", kPal, scene, 2));
      add_sound_pulses(signal, 1);
      // At 3 dB less, so that nothing clips: the ratios are then 20 and 30 dB.
      Harness channel(std::string("cvbschannel bandwidth=5000000 gain=-3 offset=100 ") + circuit);
      RasterImage raster(kPal.width, kPal.lines());
      for (const auto part : {std::span(signal).first(709375), std::span(signal).last(709375)}) {
        std::ranges::transform(part, raster.view().data, [](float volts) {
          return std::clamp(16384 + 53760 * volts, 0.0F, 65535.0F);
        });
        channel.push_raster(kPal, raster);
      }
      const Locked locked =
          lock_onto(volts_of(kPal, {channel.pull_raster(), channel.pull_raster()}),
                    sample_caps(kPal.sample_rate_hz()));
      CHECK_EQ(locked.frames(), 2);
      CHECK_EQ(locked.figure("inverted"), false);
      CHECK_AT_MOST(locked.figure("missed-line-syncs"), 60);
    }
  }
}

ATV_TEST(a_discs_pilot_in_the_syncs_does_not_upset_the_lock) {
  Samples signal = bars(kPal, 2);
  for (std::size_t n = 0; n < signal.size(); ++n) {
    const double us = static_cast<double>(n % 1135) * 64 / 1135;
    if (us > 0.5 && us < 4.1) signal[n] += 0.3 * std::sin(2 * pi * 3.75 * us);
  }
  const Locked locked = lock_onto(signal, sample_caps(kPal.sample_rate_hz()));
  CHECK_EQ(locked.figure("sound-in-syncs"), false);
  for (float& volts : signal) volts = std::max(volts, -0.3048F);  // Code 0.
  CHECK_AT_MOST(rms_mv_between(kPal, locked.rasters.at(1), signal, 1), 3);
}

ATV_TEST(a_white_bar_is_not_taken_for_an_inverted_sync) {
  const Scene bar = [](int x, int) { return Ycc{x > 300 && x < 364 ? 0.5 : 0.0, 0, 0}; };
  Samples signal = volts_of(kPal, encode_scene("rs170sync", kPal, bar, 2));
  for (const bool inverted : {false, true}) {
    const Locked locked = lock_onto(signal, sample_caps(kPal.sample_rate_hz()));
    CHECK_EQ(locked.frames(), 2);
    CHECK_EQ(locked.figure("inverted"), inverted);
    for (float& level : signal) level = -level;
  }
}

ATV_TEST(black_at_blanking_level_stays_there) {
  const Samples japan = volts_of(kNtsc, encode_scene("ntscenc setup=false", kNtsc, colour_bars, 1));
  const Locked locked = lock_ntsc(digitise(kNtsc, japan, kRate));
  CHECK_EQ(locked.frames(), 1);
  CHECK_AT_MOST(decode(kNtsc, locked.rasters[0], "setup=false").bar_error_codes(), 1);
}

ATV_TEST(a_change_of_standard_is_followed) {
  Samples samples = digitise(kRs170, bars(kRs170, 2), kRate);
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Samples more = digitise(format, bars(format, 8), kRate);
    samples.insert(samples.end(), more.begin(), more.end());
  }
  Harness lock("cvbslock");
  lock.set_input_caps(sample_caps(kRate));
  const std::size_t most = samples.size() - 1000000;
  CHECK_EQ(lock.push(sample_buffer<float>(std::span(samples).first(most), 0)), GST_FLOW_OK);
  while (lock.waiting() > 0) lock.pull();
  CHECK_EQ(lock.push(sample_buffer<float>(std::span(samples).subspan(most))), GST_FLOW_OK);

  const Locked locked = finish(lock);
  check_bars(locked, 1);
  std::string standards;
  for (const auto& message : locked.messages) {
    standards += std::string(gst_structure_get_string(message.get(), "standard")) + ";";
  }
  CHECK_CONTAINS(standards, "RS-170;NTSC;PAL;");
}
