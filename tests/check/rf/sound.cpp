// SPDX-License-Identifier: LGPL-2.1-or-later
// tvdemod's sound, from the test transmitter.
#include <numbers>

#include "rf/rig.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kRateHz = 9e6;
constexpr double kOffsetHz = -3e6;

double level_db(const Trace& trace, double hz) { return decibels(std::abs(trace.tone(hz))); }

Iq vision_alone(const Standard& standard, double seconds) {
  Iq iq(kRateHz, seconds);
  iq.add_vision(standard, test_line(2e6), kOffsetHz);
  return iq;
}

// A tone of -12 dBFS as it deviates the carrier.
double swing_hz(const Standard& standard, double hz, double s) {
  const Phasor emphasis(1, 2e-6 * std::numbers::pi * hz * standard.emphasis_us);
  return standard.deviation_hz * from_decibels(-12) * (emphasis * phasor(hz * s)).imag();
}

// Left is 1 kHz and right 3 kHz. With the dual tone they are two languages.
Iq with_a2(const Standard& standard, double pilot_tone_hz, double seconds) {
  const bool korean = standard.line_rate_hz == kLineRate525Hz;
  const bool dual = pilot_tone_hz > 200;
  const auto left = [&](double s) { return swing_hz(standard, 1000, s); };
  const auto right = [&](double s) { return swing_hz(standard, 3000, s); };
  Iq iq = vision_alone(standard, seconds);
  iq.add_fm(kOffsetHz + standard.sound_hz, from_decibels(-13),
            [&](double s) { return dual ? left(s) : (left(s) + right(s)) / 2; });
  iq.add_fm(kOffsetHz + standard.sound_hz + (korean ? 224213 : 242187.5), 0.1, [&](double s) {
    return (korean && !dual ? (left(s) - right(s)) / 2 : right(s)) +
           2500 * (1 + 0.5 * phasor(pilot_tone_hz * s).imag()) *
               phasor((korean ? 55069.9 : 54687.5) * s).imag();
  });
  return iq;
}

// NICAM has 2 and 5 kHz, so that it is not mistaken for the analogue 1 kHz.
Iq nicam_alone(const Standard& standard, double seconds, double clock_error = 0) {
  Iq iq(kRateHz, seconds);
  const bool is_i = standard.sound_hz == kI.sound_hz;
  iq.add_nicam(kOffsetHz + (is_i ? 6.552e6 : 5.85e6), is_i ? 1 : 0.4, 2000, 5000, clock_error);
  return iq;
}

}  // namespace

ATV_TEST(mono_is_flat_from_40_hz_to_15_khz_and_in_step) {
  for (const Standard& standard : {kM, kBg, kL}) {
    for (const double hz : {40, 1000, 15000}) {
      const Context context(standard.name + (" at " + std::to_string(hz)));
      const double seconds = hz < 100 ? 0.2 : 0.1;
      Iq iq = vision_alone(standard, seconds);
      iq.add_sound(standard, kOffsetHz, hz, -20);
      Tuner tuner;
      tuner.receive(iq);
      CHECK_EQ(tuner.left.samples.size(), std::lround(seconds * 48000));
      CHECK(tuner.left.samples == tuner.right.samples);
      const Trace sound = tuner.left.between(seconds / 2 - 0.005, seconds - 0.005);
      CHECK_NEAR(level_db(sound, hz), -20, 0.3);
      if (hz != 1000) continue;
      CHECK_AT_LEAST(sound.sinad_db(hz), 50);
      // AM has a cosine. FM has a sine, which de-emphasis delays.
      const double lag = degrees({1, 2e-3 * std::numbers::pi * standard.emphasis_us});
      CHECK_NEAR(degrees(sound.tone(hz)), standard.deviation_hz == 0 ? 0 : -90 - lag, 2);
    }
  }
}

ATV_TEST(a_modulators_hum_cancels_between_the_carriers) {
  Iq iq = broadcast(kBg, kRateHz, kOffsetHz, 0.1);
  iq.multiply([](double s) {
    return phasor(5000 / (2 * std::numbers::pi * 100) * phasor(100 * s).imag());
  });
  Tuner tuner;
  tuner.receive(iq);
  // 5 kHz of deviation would be -20 dBFS.
  CHECK_AT_MOST(level_db(tuner.left.between(0.04, 0.09), 100), -55);
}

ATV_TEST(a2_stereo_is_separated) {
  for (const auto& [standard, tone_hz] :
       {std::pair(kBg, 117.5), std::pair(kDk, 117.5), std::pair(kM, 149.9)}) {
    const Context context(standard.name);
    Tuner tuner;
    tuner.receive(with_a2(standard, tone_hz, 0.1));
    CHECK(tuner.events() == "locked mono a2");
    const Trace left = tuner.left.between(0.05, 0.09);
    const Trace right = tuner.right.between(0.05, 0.09);
    CHECK_NEAR(level_db(left, 1000), -12, 0.1);
    CHECK_NEAR(level_db(right, 3000), -12, 0.1);
    CHECK_AT_MOST(level_db(left, 3000), -12 - 45);
    CHECK_AT_MOST(level_db(right, 1000), -12 - 45);
  }
}

ATV_TEST(a2_gives_either_language_and_mono_without_a_tone) {
  const Iq dual = with_a2(kBg, 274.1, 0.1);
  for (const auto& [choice, heard_hz, other_hz] :
       {std::tuple("auto", 1000, 3000), std::tuple("second", 3000, 1000)}) {
    Tuner tuner("sound=" + std::string(choice));
    tuner.receive(dual);
    CHECK(tuner.text("sound") == "a2-dual");
    for (const Trace* side : {&tuner.left, &tuner.right}) {
      CHECK_NEAR(level_db(side->between(0.05, 0.09), heard_hz), -12, 0.1);
      CHECK_AT_MOST(level_db(side->between(0.05, 0.09), other_hz), -70);
    }
  }
  Tuner tuner;
  tuner.receive(with_a2(kBg, 0, 0.1));
  CHECK(tuner.events() == "locked mono");
  CHECK(tuner.left.samples == tuner.right.samples);
}

ATV_TEST(nicam_is_decoded_in_each_system_and_on_its_own_clock) {
  for (auto [standard, clock_error] :
       {std::pair(kBg, 0.0), std::pair(kI, 1e-4), std::pair(kDk, -1e-4), std::pair(kL, 0.0)}) {
    const Context context(standard.name);
    if (standard.sound_hz == 6.5e6) standard.vision_band_hz = 5.1e6;
    Iq iq = broadcast(standard, kRateHz, kOffsetHz, 0.06);
    iq.add(nicam_alone(standard, 0.06, clock_error));
    iq.add_noise(30, 5e6);
    if (clock_error < 0) iq.mirror();
    Tuner tuner;
    tuner.receive(iq);
    CHECK(tuner.text("system") == standard.name);
    CHECK(tuner.text("sound") == "nicam");
    CHECK_EQ(tuner.number("parity-errors"), 0);
    for (const auto& [side, hz] : {std::pair(&tuner.left, 2000), std::pair(&tuner.right, 5000)}) {
      const Trace sound = side->between(0.02, 0.05);
      CHECK_NEAR(level_db(sound, hz), -12, 0.1);
      CHECK_AT_LEAST(std::max(sound.sinad_db(hz), sound.sinad_db(hz * (1 + clock_error))), 50);
    }
    tuner.check_picture(kLineRate625Hz, 0.03, 0.04, 0.02);
  }
}

ATV_TEST(nicam_falls_back_to_mono_and_returns) {
  Iq nicam = nicam_alone(kBg, 0.3);
  nicam.multiply([](double s) { return s > 0.05 && s < 0.12 ? 0.03 : 1.0; });
  Iq iq = broadcast(kBg, kRateHz, kOffsetHz, 0.3);
  iq.add(nicam);
  iq.add_noise(35, 5e6);
  Tuner tuner;
  tuner.receive(iq);
  CHECK(tuner.events() == "locked nicam mono nicam");
  CHECK_AT_LEAST(tuner.left.between(0.02, 0.045).sinad_db(2000), 50);
  CHECK_AT_LEAST(tuner.left.between(0.06, 0.12).sinad_db(1000), 35);
  CHECK_AT_LEAST(tuner.left.between(0.26, 0.29).sinad_db(2000), 50);
  // No burst of noise at the changes.
  CHECK_AT_MOST(std::ranges::max(tuner.left.between(0.02, 0.29).samples), 2 * from_decibels(-12));

  Tuner mono("sound=mono");
  mono.receive(iq);
  CHECK(mono.events() == "locked mono");
}

ATV_TEST(without_a_sound_carrier_it_is_silent_until_one_comes) {
  Iq iq = vision_alone(kI, 0.62);
  Iq sound(kRateHz, 0.62);
  sound.add_sound(kI, kOffsetHz, 1000, -12);
  std::fill_n(sound.samples.begin(), 900000, 0);
  iq.add(sound);
  iq.add_noise(30, 5e6);
  Tuner tuner;
  tuner.receive(iq);
  CHECK_EQ(tuner.left.between(0, 0.1).rms(), 0);
  CHECK(tuner.text("system") == "i");
  CHECK_NEAR(level_db(tuner.left.between(0.58, 0.61), 1000), -12, 0.2);
}
