// SPDX-License-Identifier: LGPL-2.1-or-later
// tvdemod's vision, on broadcasts from the test transmitter.
#include "rf/channels.h"
#include "rf/rig.h"

using namespace atv;
using namespace atv::test;

namespace {

// The test transmitter's field blanking comes 7 ms into each 20. These times lie between.
constexpr double kFromS = 0.03;
constexpr double kToS = 0.04;
constexpr double kSeconds = 0.045;

void check_tone(const Tuner& tuner, const Standard& standard, double hz, double tolerance_db) {
  const Phasor tone = tuner.video.between(kFromS, kToS).line_tone(standard.line_rate_hz, hz);
  CHECK_NEAR(decibels(std::abs(tone) / 0.1), 0, tolerance_db);
  CHECK_NEAR(degrees(tone), 0, 2);
}

void check_reception(const Tuner& tuner, const Standard& standard, double offset_hz) {
  CHECK(tuner.text("system") == standard.name);
  CHECK_NEAR(tuner.number("vision-offset"), offset_hz, 50);
  tuner.check_picture(standard.line_rate_hz, kFromS, kToS, 0.02);
  check_tone(tuner, standard, 2e6, 0.3);
  CHECK_NEAR(decibels(std::abs(tuner.left.between(0.015, kToS).tone(1000))), -12, 0.2);
}

// Another programme, whose lines run at another phase and whose sound is another tone.
Iq neighbour(const Standard& standard, double rate_hz, double offset_hz, double seconds) {
  Iq iq(rate_hz, seconds);
  iq.add_vision(standard, test_line(3e6), offset_hz, [](double hz) { return phasor(-2e-6 * hz); });
  iq.add_sound(standard, offset_hz, 2500, -6);
  return iq;
}

}  // namespace

ATV_TEST(every_system_is_found_either_way_round_with_no_hints) {
  for (const auto& [standard, rate_hz, offset_hz] :
       {std::tuple(kM, 6.3e6, -1.8e6), std::tuple(kN, 10e6, -1.2345e6),
        std::tuple(kBg, 8e6, -2.7e6), std::tuple(kI, 16e6, 0.0), std::tuple(kDk, 20e6, -7.1e6),
        std::tuple(kL, 12.5e6, -2e6)}) {
    Iq iq = broadcast(standard, rate_hz, offset_hz, kSeconds);
    for (const bool mirrored : {false, true}) {
      const Context context(standard.name + std::string(mirrored ? ", mirrored" : ""));
      if (mirrored) iq.mirror();
      Tuner tuner;
      tuner.receive(iq);
      check_reception(tuner, standard, mirrored ? -offset_hz : offset_hz);
      CHECK(tuner.text("mirrored") == (mirrored ? "TRUE" : "FALSE"));
      CHECK(tuner.text("modulation") == "am");
      CHECK(tuner.text("polarity") == (standard.white > standard.sync ? "positive" : "negative"));
      CHECK_EQ(tuner.number("lines"), standard.line_rate_hz == kLineRate525Hz ? 525 : 625);
      CHECK_NEAR(tuner.number("level"), 0, 0.3);
      CHECK(tuner.events() == "locked mono");
      // Nothing is lost to the search.
      tuner.check_picture(standard.line_rate_hz, 0.001, 0.005, 0.02);
    }
  }
}

ATV_TEST(the_widest_capture_is_searched_to_its_edge) {
  Tuner tuner;
  tuner.receive(broadcast(kBg, 64e6, 25e6, kSeconds));
  check_reception(tuner, kBg, 25e6);
}

ATV_TEST(the_response_is_flat_through_the_slope_with_one_sideband_or_both) {
  Standard both = kBg;
  both.vestige_hz = 5e6;
  for (const Standard& standard : {kBg, both}) {
    for (const double hz : {0.3e6, 0.6e6, 1e6, 4.43e6, 4.8e6}) {
      const Context context(std::to_string(hz));
      Iq iq(12e6, kSeconds);
      iq.add_vision(standard, test_line(hz), 0.2e6);
      iq.add_sound(standard, 0.2e6, 1000, -12);
      Tuner tuner;
      tuner.receive(iq);
      check_tone(tuner, standard, hz, 0.2);
      CHECK_AT_MOST(std::abs(tuner.video.between(kFromS, kToS).line_tone(kLineRate625Hz, 5.5e6)),
                    1e-3);
    }
  }
}

ATV_TEST(precorrection_is_undone_on_request) {
  // The area under the FCC's curve, from 3 MHz up.
  const Gain fcc = [](double hz) {
    return phasor(0.170 / 0.58 / 2 * std::pow(std::max(hz / 1e6 - 3, 0.0), 2));
  };
  Iq iq(9e6, kSeconds);
  iq.add_vision(kM, test_line(3.9e6), -2e6, fcc);
  Tuner tuner("precorrection=true");
  tuner.receive(iq);
  check_tone(tuner, kM, 3.9e6, 0.2);
}

ATV_TEST(only_the_envelope_detector_has_quadrature_distortion) {
  // A tone on one sideband raises the envelope's mean, and so darkens a bright area.
  const Line line = [](double us) {
    return blank_line(us) + pulse(us, 30, 60) * (0.5 + 0.15 * phasor(2 * us).imag());
  };
  Iq iq(8e6, kSeconds);
  iq.add_vision(kBg, line, -2.5e6);
  for (const auto& [detector, level] :
       {std::pair("synchronous", 0.3), std::pair("envelope", 0.2825)}) {
    Tuner tuner("detector=" + std::string(detector));
    tuner.receive(iq);
    CHECK_NEAR(tuner.video.between(kFromS, kToS).level(kLineRate625Hz, 35, 55), level, 0.003);
  }
}

ATV_TEST(a_mirror_is_told_by_the_sidebands_when_there_is_no_sound) {
  Iq iq(12e6, kSeconds);
  iq.add_vision(kBg, test_line(2e6), 0.5e6);
  iq.mirror();
  Tuner tuner;
  tuner.receive(iq);
  CHECK(tuner.text("mirrored") == "TRUE");
  check_tone(tuner, kBg, 2e6, 0.2);
}

ATV_TEST(a_bar_in_the_picture_is_not_taken_for_a_sync) {
  // A black bar on white, and a white one on black, each of a sync's width and with its porches.
  for (const double bar : {-0.7, 0.7}) {
    const Line line = [=](double us) {
      return blank_line(us) + (bar < 0 ? 0.7 : 0) * pulse(us, 11, 60) + bar * pulse(us, 30, 34.7) +
             0.04 * pulse(us, 2, 3);
    };
    Iq iq(8e6, kSeconds);
    iq.add_vision(kBg, line, -2.5e6);
    Tuner tuner;
    tuner.receive(iq);
    CHECK(tuner.text("polarity") == "negative");
    CHECK_NEAR(tuner.video.between(kFromS, kToS).level(kLineRate625Hz, 7, 9), -0.2, 0.03);
  }
}

ATV_TEST(drift_fading_and_the_tuners_dc_leave_the_picture_alone) {
  Iq iq = broadcast(kBg, 10e6, -2.5e6, 0.125);
  // 800 kHz and 160 dB a second, with 100 Hz of hum on the frequency.
  iq.multiply([](double s) {
    return from_decibels(-160 * s) * phasor(400e3 * s * s + 3 * phasor(100 * s).imag());
  });
  for (auto& sample : iq.samples) sample += std::complex(0.3F, -0.2F);
  Tuner tuner;
  tuner.receive(iq);
  CHECK(tuner.events() == "locked mono");
  CHECK_NEAR(tuner.number("vision-offset"), -2.4e6, 4e3);
  CHECK_NEAR(tuner.number("level"), -20, 0.5);
  tuner.check_picture(kLineRate625Hz, 0.11, 0.12, 0.03);
  CHECK_AT_LEAST(tuner.left.between(0.08, 0.12).sinad_db(1000), 40);
}

ATV_TEST(a_channel_is_picked_by_number_from_between_stronger_ones) {
  // E6, 420 kHz low as a home modulator may be, with E5 and E7 20 dB up on each side.
  Iq iq = broadcast(kBg, 24e6, -2.42e6, kSeconds);
  iq.add(neighbour(kBg, 24e6, -9.42e6, kSeconds), 10);
  iq.add(neighbour(kBg, 24e6, 4.58e6, kSeconds), 10);
  Tuner tuner("plan=europe channel=6 centre-frequency=184.25e6");
  tuner.receive(iq);
  check_reception(tuner, kBg, -2.42e6);
  CHECK_AT_LEAST(tuner.left.between(0.015, kToS).sinad_db(1000), 40);
}

ATV_TEST(the_strongest_channel_is_taken_until_another_is_asked_for) {
  Iq iq = neighbour(kM, 15.75e6, 2e6, 0.04);
  iq.add(broadcast(kM, 15.75e6, -4e6, 0.04), 0.7);
  Tuner tuner("centre-frequency=65.25e6");
  CHECK_EQ(tuner.push(iq), GST_FLOW_OK);
  CHECK_NEAR(tuner.number("vision-offset"), 2e6, 50);

  // A channel outside the capture does not end the stream.
  tuner.harness.set("channel", "13");
  CHECK_EQ(tuner.push(iq), GST_FLOW_OK);
  CHECK_CONTAINS(message_text(tuner.harness.pop_message(GST_MESSAGE_WARNING).get()), "outside");
  CHECK(tuner.harness.pop_message(GST_MESSAGE_WARNING) == nullptr);

  tuner.harness.set("channel", "3");
  tuner.receive(iq);
  CHECK_NEAR(tuner.number("vision-offset"), -4e6, 50);
  CHECK_EQ(tuner.video.samples.size(), 3 * iq.samples.size());
  tuner.check_picture(kLineRate525Hz, 0.11, 0.118, 0.02);
  CHECK_NEAR(decibels(std::abs(tuner.left.between(0.095, 0.115).tone(1000))), -12, 0.2);
}

ATV_TEST(channel_numbers_have_their_vision_carriers) {
  using enum rf::Plan;
  for (const auto& [plan, channel, mhz] :
       std::initializer_list<std::tuple<rf::Plan, int, double>>{{kUs, 2, 55.25},
                                                                {kUs, 4, 67.25},
                                                                {kUs, 5, 77.25},
                                                                {kUs, 6, 83.25},
                                                                {kUs, 7, 175.25},
                                                                {kUs, 13, 211.25},
                                                                {kUs, 14, 471.25},
                                                                {kUs, 83, 885.25},
                                                                {kUsCable, 22, 169.25},
                                                                {kUsCable, 94, 643.25},
                                                                {kUsCable, 99, 115.25},
                                                                {kUsCable, 158, 997.25},
                                                                {kEurope, 2, 48.25},
                                                                {kEurope, 4, 62.25},
                                                                {kEurope, 12, 224.25},
                                                                {kEurope, 36, 591.25},
                                                                {kEurope, 69, 855.25},
                                                                {kEuropeCable, 10, 168.25},
                                                                {kEuropeCable, 20, 294.25},
                                                                {kEuropeCable, 41, 463.25},
                                                                {kOirt, 1, 49.75},
                                                                {kOirt, 5, 93.25},
                                                                {kOirt, 12, 223.25},
                                                                {kJapan, 7, 189.25},
                                                                {kJapan, 8, 193.25},
                                                                {kJapan, 62, 765.25},
                                                                {kUs, 1, 0},
                                                                {kUs, 84, 0},
                                                                {kEurope, 13, 0}}) {
    const Context context(std::to_string(channel));
    CHECK_NEAR(rf::vision_carrier_hz(plan, channel).value_or(0), mhz * 1e6, 1);
  }
}

ATV_TEST(a_narrow_capture_gives_luminance_and_silence) {
  for (const auto& [rate_hz, offset_hz] : {std::pair(2.4e6, -0.5e6), std::pair(2.4e6, 0.0),
                                           std::pair(2.4e6, 0.6e6), std::pair(2e6, -0.7e6)}) {
    const Context context(std::to_string(offset_hz));
    Iq iq = broadcast(kBg, rate_hz, offset_hz, kSeconds);
    iq.add_noise(35, 5e6);
    Tuner tuner;
    tuner.receive(iq);
    CHECK_AT_LEAST(tuner.video.rate_hz, 13e6);
    tuner.check_picture(kLineRate625Hz, kFromS, kToS, 0.05);
    CHECK_EQ(tuner.left.rms(), 0);
  }
}

ATV_TEST(a_signal_is_found_in_snow_and_under_a_ghost) {
  Iq weak = broadcast(kBg, 8e6, -2.5e6, 0.1);
  weak.add_noise(5, 5e6);
  Iq haunted(8e6, 0.1);
  haunted.add_vision(kBg, test_line(2e6), -2.5e6,
                     [](double hz) { return 1.0 + 0.4 * phasor(0.1 - 3e-6 * hz); });
  for (const Iq* iq : {&weak, &haunted}) {
    Tuner tuner;
    tuner.receive(*iq);
    CHECK(tuner.text("polarity") == "negative");
    CHECK_NEAR(tuner.number("vision-offset"), -2.5e6, 200);
  }
}

ATV_TEST(a_jump_in_tuning_is_followed_and_no_sideband_is_held) {
  for (const double jump_hz : {15625.0, 50e3, 400e3, -1e6}) {
    const Context context(std::to_string(jump_hz));
    Iq iq = broadcast(kBg, 4e6, -0.2e6, 0.03);
    const Iq after = broadcast(kBg, 4e6, jump_hz - 0.2e6, 0.56);
    iq.samples.insert(iq.samples.end(), after.samples.begin(), after.samples.end());
    Tuner tuner;
    tuner.receive(iq);
    CHECK_NEAR(tuner.number("vision-offset"), jump_hz - 0.2e6, 50);
  }
}

ATV_TEST(a_signal_that_comes_late_goes_and_returns_is_reported) {
  Iq iq = broadcast(kBg, 8e6, -2.5e6, 0.34);
  iq.multiply([](double s) { return (s > 0.04 && s < 0.16) || s > 0.26 ? 1.0 : 0.0; });
  iq.add_noise(35, 5e6);
  Tuner tuner;
  tuner.receive(iq);
  CHECK(tuner.events().ends_with("none unlocked locked mono"));
  CHECK_EQ(tuner.video.samples.size(), 2 * iq.samples.size());
  tuner.check_picture(kLineRate625Hz, 0.05, 0.06, 0.02);
  tuner.check_picture(kLineRate625Hz, 0.27, 0.28, 0.02);
  CHECK_AT_MOST(tuner.left.between(0.165, 0.25).rms(), 1e-4);
  CHECK_AT_LEAST(tuner.left.between(0.3, 0.33).sinad_db(1000), 35);
}

ATV_TEST(threads_change_no_sample) {
  const Iq iq = broadcast(kBg, 16e6, -2.7e6, 0.06);
  const auto received = [&](const std::string& options) {
    Tuner tuner(options);
    tuner.receive(iq);
    CHECK(tuner.events() == "locked mono");
    return std::pair(tuner.video.samples, tuner.left.samples);
  };
  const auto alone = received("n-threads=1");
  CHECK(received("n-threads=2") == alone && received("n-threads=7") == alone);
}
