// SPDX-License-Identifier: LGPL-2.1-or-later
// What the encoder sends, against the standards' numbers, and the sound that comes back.
#include <cmath>
#include <numbers>
#include <numeric>
#include <string>

#include "core/dsp/inner_product.h"
#include "core/sound/sound_placer.h"
#include "signals.h"
#include "sis/nicam.h"
#include "support/bench.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::sis;
using namespace atv::test;

namespace {

constexpr EncoderOptions kLinear{.compandor = Compandor::kNone, .emphasis = false};
constexpr EncoderOptions kPilot{.compandor = Compandor::kPilot};
constexpr EncoderOptions kDual{.system = System::kDual};

Sound sent_samples(const RasterFormat& format, const Rasters& rasters) {
  Sound samples;
  for (const RasterImage& raster : rasters) {
    for (const int word : read_words(format, raster)) samples.push_back((word - 512) / 512.0F);
  }
  return samples;
}

// The bits of a raster's NICAM stream, read as the manual describes them.
std::vector<int> sent_bits(const RasterImage& raster, int& short_lines) {
  const Monitor monitor(kPal, raster);
  std::vector<int> bits;
  for (int line = 1; line <= 625; ++line) {
    const auto level = [&](int slot) {
      const double steps = (monitor.mv_at(line, (3.32 + slot) * 64 / 382) + 300) * 3 / 700;
      CHECK_NEAR(steps, std::round(steps), 0.15);
      return std::lround(steps);
    };
    const int marker = level(0) == 0 ? 2 : 0;
    short_lines += marker / 2;
    CHECK_EQ(level(marker), 3);
    for (int k = 1; marker + k < 25; ++k) {
      const std::string levels = k / 2 % 2 == 0 ? "3021" : "0312";
      const auto pair = levels.find(static_cast<char>('0' + level(marker + k)));
      bits.insert(bits.end(), {static_cast<int>(pair / 2), static_cast<int>(pair % 2)});
    }
  }
  return bits;
}

}  // namespace

ATV_TEST(inner_product_matches_its_reference) {
  const auto taps = random_values<float>(1000, -1, 1, 1);
  const auto samples = random_values<float>(1000, -1, 1, 2);
  for_each_simd_target([&] {
    for_each_length_and_start([&](int length, int start) {
      const auto part = std::span(taps).subspan(start, length);
      CHECK_NEAR(inner_product(part, &samples[2 * start]),
                 std::inner_product(part.begin(), part.end(), &samples[2 * start], 0.0), 1e-4);
    });
  });
}

ATV_TEST(pulses_have_the_shape_order_and_place_of_j66) {
  for (const RasterFormat& format : {kNtsc, kRs170, kPal, kPalM, kCompressed32}) {
    const Context context{std::string(format.name)};
    const Sound sound = chord_samples(0, 4000);
    const RasterImage raster = encode(format, kLinear, sound)[1];
    const std::vector<int> words = read_words(format, raster);
    CHECK_AT_MOST(worst_difference(raster, raster_with_words(format, words)), 1);

    // Each line carries the two samples of the line before it.
    for (int n = 0; n < std::ssize(words); ++n) {
      const double seconds = (2 * format.lines() + n - 2) / (2 * format.line_rate_hz());
      CHECK_NEAR(words[n], 512 + 512 * chord(seconds), 0.6);
    }

    EncoderOptions half = kLinear;
    half.pulse_level = PulseLevel::kHalf;
    CHECK_AT_MOST(
        worst_difference(encode(format, half, sound)[1], raster_with_words(format, words, 0.5)), 1);
  }
}

ATV_TEST(the_encoder_keeps_to_the_syncs_it_is_given_and_replaces_old_sound) {
  Circuit circuit(kPal, {.delay_us = 0.2, .offset_mv = 40});
  RasterImage raster = circuit.carry(raster_with_words(kPal, random_words(kPal, 1)));
  Encoder encoder(kPal, {});
  SoundTrack silence;
  encoder.take_sound(silence, FrameClock().place(0));
  encoder.insert(raster.view());
  CHECK_AT_MOST(
      worst_difference(raster, circuit.carry(raster_with_words(kPal, std::vector(1250, 512)))),
      1500);
}

ATV_TEST(pre_emphasis_follows_j17) {
  for (const double rate_hz : {31250.0, 31468.5, 32000.0}) {
    for (const double hz : {50, 400, 800, 2000, 4000, 6400, 10000, 14000}) {
      Sound sound = tone(hz, 0, 0.2, rate_hz);
      Emphasis emphasis(rate_hz, Emphasis::Direction::kPre);
      for (float& sample : sound) sample = emphasis.next(sample);
      const double w2 = std::pow(2 * std::numbers::pi * hz / 3000, 2);
      CHECK_NEAR(fit_tone(sound, hz, rate_hz).dbfs, 10 * std::log10((1 + w2) / (75 + w2)), 0.06);
    }
  }
  // The Recommendation's table gives 13.1 dB of loss at 800 Hz.
  const Rasters rasters = encode(kPal, {.compandor = Compandor::kNone}, tone(800, 0, 0.08));
  const Sound sent = sent_samples(kPal, rasters);
  CHECK_NEAR(fit_tone(std::span(sent).subspan(200), 800, 31250).dbfs, -13.1, 0.06);
}

ATV_TEST(a_law_follows_its_curve) {
  CHECK_EQ(a_law_word(0), 512);
  CHECK_EQ(a_law_word(1.0F / 8192), 513);
  CHECK_EQ(a_law_word(2), 1023);
  CHECK_EQ(a_law_word(-2), 0);
  for (const float x : {0.02F, 0.1F, 0.5F, 0.9F}) {
    CHECK_NEAR(a_law_word(-x), 512 - 512 * (1 + std::log(87.6 * x)) / (1 + std::log(87.6)), 0.8);
    CHECK_NEAR(a_law_sample(a_law_word(x)), x, 0.008 * x);
  }
}

ATV_TEST(every_form_returns_the_sound_on_time) {
  const Sound sound = chord_samples(0, 9600);
  for (const EncoderOptions& options : {EncoderOptions{}, kPilot, kDual}) {
    const Decoded found = decode(kPal, encode(kPal, options, sound));
    CHECK_EQ(found.left.size(), sound.size());
    CHECK_AT_MOST(worst_error(between(found.left, 0.0005, 0.01), between(sound, 0.0005, 0.01)),
                  0.03);
    CHECK_AT_MOST(worst_error(between(found.left, 0.01, 0.19), between(sound, 0.01, 0.19)), 0.005);
    CHECK_AT_MOST(worst_error(between(found.left, 0.19, 0.199), between(sound, 0.19, 0.199)), 0.03);
  }
}

ATV_TEST(silence_comes_back_as_zeros) {
  for (const EncoderOptions& options : {EncoderOptions{}, kDual}) {
    CHECK_EQ(peak(decode(kPal, encode(kPal, options, Sound(3840))).left), 0);
  }
  CHECK_AT_MOST(peak(decode(kPal, encode(kPal, kPilot, Sound(3840))).left), 2e-4);
}

ATV_TEST(three_codecs_in_tandem_are_flat) {
  for (const RasterFormat& format : {kPal, kNtsc}) {
    for (const double hz : {40, 997, 14000}) {
      const EncoderOptions options = format == kPal ? kPilot : EncoderOptions{};
      Sound sound = tone(hz, -9, 0.2);
      for (int codec = 0; codec < 3; ++codec)
        sound = decode(format, encode(format, options, sound)).left;
      const ToneFit fit = fit_tone(between(sound, 0.04, 0.16), hz);
      CHECK_NEAR(fit.dbfs, -9, 0.05);
      CHECK_AT_LEAST(fit.sinad_db, 40);
    }
  }
}

ATV_TEST(sound_above_the_band_does_not_alias) {
  for (const double hz : {15200, 15625, 20000}) {
    const Sound found = decode(kPal, encode(kPal, {}, tone(hz, 0, 0.12))).left;
    CHECK_AT_MOST(peak(between(found, 0.02, 0.1)), 1e-3);
  }
}

ATV_TEST(the_pilot_tells_the_gain) {
  for (const double dbfs : {-3, -30, -45}) {
    const Rasters rasters = encode(kPal, kPilot, tone(997, dbfs, 0.2));
    const Sound words = sent_samples(kPal, rasters);
    const auto middle = std::span(words).subspan(1250, 3750);
    // At half the sampling rate, a fit reads double.
    const double pilot_db = fit_tone(middle, 15625, 31250).dbfs - decibels(2);
    const double gain_db = fit_tone(middle, 997, 31250).dbfs - (dbfs - 11.7);
    CHECK_NEAR(pilot_db - gain_db, decibels(1.0 / 32), 0.1);
    CHECK_RANGE(peak(middle), 0.85, 0.98);

    const Decoded found = decode(kPal, rasters);
    CHECK(found.reports[0].compandor == Compandor::kPilot);
    const ToneFit fit = fit_tone(between(found.left, 0.04, 0.16), 997);
    CHECK_NEAR(fit.dbfs, dbfs, 0.05);
    CHECK_AT_LEAST(fit.sinad_db, std::min(58.0, dbfs + 80));
  }
}

ATV_TEST(the_pilot_compandor_follows_a_sudden_full_scale_sound) {
  Sound sound = tone(12000, -0.5, 0.2);
  for (int n = 0; n < std::ssize(sound); ++n)
    sound[n] *= std::clamp((n - 4000) / 96.0F, 0.001F, 1.0F);
  const Decoded found = decode(kPal, encode(kPal, kPilot, sound));
  CHECK_AT_MOST(worst_error(between(found.left, 0.01, 0.19), between(sound, 0.01, 0.19)), 0.03);
}

ATV_TEST(no_a_law_tone_is_taken_for_a_pilot) {
  for (const double hz : {15625 / 3.0, 15625 / 5.0, 15625 / 7.0, 14500.0}) {
    for (const double quarter_turns : {0, 1}) {
      Sound sound = tone(hz, -1, 0.09);
      sound.erase(sound.begin(), sound.begin() + std::lround(quarter_turns * kRate / hz / 4));
      CHECK(decode(kPal, encode(kPal, {}, sound)).reports[1].compandor == Compandor::kALaw);
    }
  }
}

ATV_TEST(dual_channel_pulses_hold_a_nicam_stream) {
  // Steady levels of 3/4 and -1/256, which take scale factors 7 and 1.
  const Rasters rasters = encode(kPal, {.system = System::kDual, .emphasis = false},
                                 Sound(5760, 0.75F), Sound(5760, -1.0F / 256));
  int short_lines = 0;
  const std::vector<int> bits = sent_bits(rasters[1], short_lines);
  CHECK_EQ(short_lines, 5 * 44);
  CHECK_EQ(bits.size(), 40 * 728);
  CHECK_NEAR(Monitor(kPal, rasters[1]).mv_at(4, 4.76), -150, 20);  // A widened equalising pulse.

  std::vector<int> scrambling(9, 1);
  while (scrambling.size() < 729) scrambling.push_back(scrambling.end()[-9] ^ scrambling.end()[-5]);
  for (int n = 0; n < 20; ++n) CHECK_EQ(scrambling[9 + n], "00000111101111100010"[n] - '0');

  for (int block = 0; block < 40; ++block) {
    const auto bit = [&](int n) { return bits[728 * block + n] ^ (n < 8 ? 0 : scrambling[n + 1]); };
    for (int n = 0; n < 8; ++n) CHECK_EQ(bit(n), "01001110"[n] - '0');
    CHECK_EQ(bit(8), block / 8 % 2);
    CHECK_EQ(bit(9) + bit(10) + bit(11), 0);
    for (int x = 0; x < 64; ++x) {
      int word = 0;
      int parity = 0;
      for (int n = 0; n < 11; ++n) {
        const int value = bit(24 + (11 * x + n) % 44 * 16 + (11 * x + n) / 44);
        word |= value << n;
        if (n >= 4) parity ^= value;
      }
      CHECK_EQ(word & 1023, x % 2 == 0 ? 384 : 1024 - 32);
      CHECK_EQ(parity, x < 54 ? (x % 2 == 0 ? 7 : 1) >> (2 - x / 2 % 3) & 1 : 0);
    }
  }
}

ATV_TEST(dual_channels_are_apart_in_every_range) {
  for (const double dbfs : {-1, -8, -14, -20, -26, -40}) {
    const Decoded found = decode(kPal, encode(kPal, kDual, tone(14500, dbfs, 0.08), Sound(3840)));
    const ToneFit fit = fit_tone(between(found.left, 0.01, 0.07), 14500);
    CHECK_NEAR(fit.dbfs, dbfs, 0.05);
    CHECK_AT_LEAST(fit.sinad_db, std::min(47.0, dbfs + 75));
    CHECK_EQ(peak(found.right), 0);
  }
}

ATV_TEST(an_hour_of_rounded_timestamps_leaves_no_drift) {
  constexpr std::int64_t kFirst = 107'892'108;  // 1000 hours.
  FrameClock clock(kRateNtsc);
  for (std::int64_t frame = kFirst; frame < kFirst + 107'893; ++frame) {
    const std::int64_t exact_ns = frame * 100'100'000 / 3;
    const FrameTime time = clock.place(exact_ns / 1'000'000 * 1'000'000);
    if (time.start_ns != exact_ns || time.continues != (frame > kFirst)) CHECK_EQ(frame, -1);
  }
}

ATV_TEST(a_drifting_frame_rate_is_followed_without_a_break) {
  for (const double speed : {1.001, 0.99}) {
    FrameClock clock(kRate625);
    std::int64_t last_end_ns = 0;
    for (int frame = 0; frame < 1000; ++frame) {
      const auto timestamp_ns = std::llround(frame * 40e6 / speed);
      const FrameTime time = clock.place(timestamp_ns);
      CHECK_EQ(time.start_ns, last_end_ns);
      if (frame > 400) CHECK_NEAR(time.start_ns, timestamp_ns, 1e5);
      last_end_ns = time.end_ns;
    }
  }
}

ATV_TEST(a_track_is_exact_and_small_after_an_hour) {
  constexpr int kTrackRate = 1001;
  constexpr std::int64_t kStartNs = 3'600'000'000'000'000;
  Sound second = tone(100, -6, 1, kTrackRate);
  std::vector<Stereo> samples;
  for (const float sample : second) samples.push_back({sample, NAN});

  SoundTrack track;
  track.start_run(kStartNs, kTrackRate);
  for (std::int64_t n = 0; n <= 3600; ++n) {
    track.discard_before(kStartNs + n * 1'000'000'000);
    track.append(samples);
  }
  CHECK_AT_MOST(track.held_seconds(), 1.01);
  Sound found(4800);
  track.add_to(found, {kStartNs + 3'600'500'000'000, 0, 1e9 / kRate}, {kRate}, Channel::kMix);
  CHECK_AT_MOST(worst_error(found, tone(100, -6 - decibels(2), 0.1)), 1e-4);
}

ATV_TEST(jitter_and_drift_in_the_timestamps_of_sound_make_no_click) {
  struct Timestamps {
    double wander_ns, speed;
  };
  // As in AVI files, and from a sound card with its own clock.
  for (const auto [wander_ns, speed] : {Timestamps{30e6, 1}, {0, 1.0003}, {0, 0.9997}}) {
    constexpr int kSlowRate = 2000;
    constexpr int kSeconds = 30;
    const Sound sent = tone(100, -6, kSeconds, kSlowRate);
    SoundPlacer placer;
    std::vector<Stereo> buffer(60);
    for (int n = 0; n < std::ssize(sent) / 60; ++n) {
      for (int x = 0; x < 60; ++x) buffer[x] = {sent[60 * n + x], 0};
      const double timestamp_ns = n * 30e6 / speed + wander_ns * std::fmod(n * 0.32, 1);
      placer.add(buffer, kSlowRate, std::llround(timestamp_ns), n == 0);
    }
    CHECK_NEAR(placer.track().end_ns(), kSeconds * 1e9 / speed, speed == 1 ? 0 : 1.6e6);

    Sound found(sent.size());
    placer.track().add_to(found, {0, 0, 1e9 / kSlowRate}, {kSlowRate}, Channel::kLeft);
    // Any three samples of a tone keep to this rule.
    Sound residue;
    for (int n = 200; n < std::ssize(found) - 200; ++n) {
      residue.push_back(found[n - 1] + found[n + 1] -
                        2 * std::cos(std::numbers::pi / 10) * found[n]);
    }
    CHECK_AT_MOST(peak(residue), 1e-3);
  }
}
