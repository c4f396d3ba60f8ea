// SPDX-License-Identifier: LGPL-2.1-or-later
// tvdemod on FM links from the test transmitter.
#include "rf/rig.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kSeconds = 0.045;

// White over the rms difference from a clean reception, once gain and offset are matched.
double snr_db(const Trace& noisy, const Trace& clean) {
  const Trace a = noisy.between(0.02, 0.04);
  const Trace b = clean.between(0.02, 0.04);
  double product = 0;
  for (std::size_t n = 0; n < a.samples.size(); ++n) product += a.samples[n] * b.samples[n];
  const auto variance = [](const Trace& x) { return x.rms() * x.rms() - x.mean() * x.mean(); };
  const double gain =
      (product / static_cast<double>(a.samples.size()) - a.mean() * b.mean()) / variance(b);
  return decibels(0.7 / std::sqrt(variance(a) / (gain * gain) - variance(b)));
}

}  // namespace

ATV_TEST(deviation_polarity_emphasis_and_sound_are_found) {
  for (const auto& [link, rate_hz] :
       {std::pair(FmLink{kLineRate625Hz, 16e6, true, 6.5e6, 1e6}, 32e6),
        std::pair(FmLink{kLineRate625Hz, -8e6, false, 5.5e6, -2e6}, 30e6),
        std::pair(FmLink{kLineRate525Hz, -10e6, true, 6.8e6, 0}, 25.2e6),
        std::pair(FmLink{kLineRate525Hz, 4.3e6, false, 0, 0.3e6}, 12.6e6)}) {
    const Context context(std::to_string(link.deviation_hz));
    Iq iq = fm_link(link, rate_hz, kSeconds);
    for (auto& sample : iq.samples) sample += std::complex(0.2F, 0.1F);  // The tuner's DC.
    Tuner tuner;
    tuner.receive(iq);
    CHECK(tuner.text("modulation") == "fm");
    CHECK(tuner.text("polarity") == (link.deviation_hz > 0 ? "positive" : "negative"));
    CHECK(tuner.text("emphasis") == (link.emphasis ? "TRUE" : "FALSE"));
    CHECK_EQ(tuner.number("sound-offset"), link.subcarrier_hz);

    // The test line's sync is 0.3 of its swing, and that of 525 lines is 2/7.
    const double scale = link.line_rate_hz == kLineRate525Hz ? 1.05 : 1;
    CHECK_NEAR(tuner.number("deviation") / std::abs(link.deviation_hz), scale, 0.02);
    const Trace video = tuner.video.between(0.03, 0.04);
    CHECK_NEAR(video.level(link.line_rate_hz, 1.5, 3.2), -0.5, 0.01);
    CHECK_NEAR(video.level(link.line_rate_hz, 14, 20), 1 / scale - 0.5, 0.02);
    const Phasor tone = video.line_tone(link.line_rate_hz, 2e6);
    CHECK_NEAR(decibels(std::abs(tone) * scale / 0.1), 0, 0.3);
    // A discriminator reads between two samples, so it is half of one late.
    CHECK_NEAR(degrees(tone), -180 * 2e6 / rate_hz, 2);

    const double sound = std::abs(tuner.left.between(0.015, 0.04).tone(1000));
    CHECK_NEAR(sound, link.subcarrier_hz != 0 ? from_decibels(-12) : 0, 0.005);
  }
}

ATV_TEST(stated_emphasis_overrides_what_is_seen) {
  Tuner tuner("emphasis=off");
  tuner.receive(fm_link({}, 20e6, kSeconds));
  const Phasor tone = tuner.video.between(0.03, 0.04).line_tone(kLineRate625Hz, 2e6);
  CHECK_NEAR(decibels(std::abs(tone) / 0.1), ccir405_db(kLineRate625Hz, 2e6) + 11, 0.3);
}

ATV_TEST(energy_dispersal_drift_and_fading_are_taken_out) {
  Iq iq = fm_link({.deviation_hz = 16e6}, 24e6, 0.06);
  // A triangle of 2 MHz at the frame rate.
  iq.multiply([cycles = 0.0](double s) mutable {
    cycles += (4e6 * std::abs(std::remainder(25 * s, 1)) - 1e6 + 5e6 * s) / 24e6;
    return phasor(cycles) * from_decibels(-400 * s);
  });
  Tuner tuner;
  tuner.receive(iq);
  for (const double s : {0.01, 0.025, 0.035, 0.05})
    tuner.check_picture(kLineRate625Hz, s, s + 0.002, 0.04);
}

ATV_TEST(a_link_is_picked_from_beside_another) {
  Iq iq = fm_link({.deviation_hz = 5e6, .emphasis = false, .offset_hz = -9e6}, 40e6, kSeconds);
  iq.add(fm_link({kLineRate525Hz, 5e6, false, 0, 10e6}, 40e6, kSeconds), 2);
  Tuner tuner("vision-offset=-9e6");
  tuner.receive(iq);
  CHECK_EQ(tuner.number("lines"), 625);
  tuner.check_picture(kLineRate625Hz, 0.03, 0.04, 0.02);
}

ATV_TEST(threshold_extension_beats_a_plain_discriminator_and_costs_nothing_above) {
  const Iq clean = fm_link({.deviation_hz = 16e6}, 32e6, kSeconds);
  Tuner reference;
  reference.receive(clean);
  for (const auto& [cnr_db, least_gain_db] :
       {std::pair(14, -0.1), std::pair(6, 1.0), std::pair(4, 3.0)}) {
    const Context context(std::to_string(cnr_db));
    Iq iq = clean;
    iq.add_noise(cnr_db, 27e6);
    Tuner plain("bandwidth=27e6 threshold-extension=false");
    Tuner extended("bandwidth=27e6");
    plain.receive(iq);
    extended.receive(iq);
    CHECK_AT_LEAST(snr_db(extended.video, reference.video) - snr_db(plain.video, reference.video),
                   least_gain_db);
  }
}

ATV_TEST(threads_change_no_sample_of_a_link_that_is_clear_or_under_its_threshold) {
  for (const double cnr_db : {40, 6}) {
    Iq iq = fm_link({.subcarrier_hz = 6.5e6}, 32e6, kSeconds);
    iq.add_noise(cnr_db, 27e6);
    const auto received = [&](const std::string& options) {
      Tuner tuner(options);
      tuner.receive(iq);
      CHECK(tuner.text("modulation") == "fm");
      return std::pair(tuner.video.samples, tuner.left.samples);
    };
    CHECK(received("n-threads=7") == received("n-threads=1"));
  }
}
