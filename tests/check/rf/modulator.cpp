// SPDX-License-Identifier: LGPL-2.1-or-later
// tvmod against ITU-R BT.470, BS.707 and F.405, ETSI EN 300 163 and 47 CFR 73.682 and 73.687.
#include <numbers>

#include "rf/rig.h"

using namespace atv;
using namespace atv::test;

namespace {

using std::numbers::pi;

constexpr double kRateHz = 16e6;
constexpr double kOffsetHz = -2e6;
constexpr double kPeak = 0.6;
const std::string kAtOffset = " vision-offset=-2000000";

RasterFormat raster_for(const Standard& standard) {
  return standard.line_rate_hz == kLineRate525Hz ? kNtsc : kPal;
}

// A grey line with one white sample, which has every harmonic in equal measure.
class Impulse {
 public:
  explicit Impulse(const RasterFormat& format) : format_(format) {}

  Programme programme() const {
    return {format_, [at = format_.time_us(kColumn)](double us) { return us == at ? 1 : 0.5; }};
  }
  // The line harmonic that is nearest.
  double near(double hz) const {
    return std::round(hz / format_.line_rate_hz()) * format_.line_rate_hz();
  }
  // What the video holds there, as a two-sided amplitude.
  Phasor harmonic(double hz) const {
    return 0.5 / format_.width * phasor(-near(hz) * kColumn / format_.sample_rate_hz());
  }
  Phasor gain(const Iq& iq, const Standard& standard, double hz) const {
    return carrier_in(iq, kOffsetHz + near(hz)) / harmonic(hz) / kPeak /
           (standard.white - standard.sync);
  }
  double delay_ns(const Iq& iq, const Standard& standard, double hz) const {
    const double step_hz = 2 * format_.line_rate_hz();
    return -std::arg(gain(iq, standard, hz + step_hz) / gain(iq, standard, hz - step_hz)) /
           (4 * pi * step_hz) * 1e9;
  }

 private:
  static constexpr int kColumn = 400;
  RasterFormat format_;
};

Trace settled(const Trace& trace) { return trace.between(0.004, 0.032); }

double emphasis_db(const Standard& standard, double hz) {
  return decibels(std::hypot(1, 2 * pi * hz * standard.emphasis_us * 1e-6));
}

// The bits of a NICAM carrier whose first symbol lies on sample 0, and its worst phase error.
std::pair<std::string, double> nicam_bits(const Iq& iq, double centre_hz, double roll_off) {
  const Iq symbols = narrow_band(iq, centre_hz, 364000, 8 / 364000.0, [=](double s) {
    return root_raised_cosine(s * 364000, roll_off);
  });
  std::string bits;
  double worst_degrees = 0;
  for (std::size_t n = 364; n + 364 < symbols.samples.size(); ++n) {
    const double turn = -degrees(symbols.samples[n] / symbols.samples[n - 1]);
    bits += std::array{"00", "01", "11", "10"}[std::lround(turn / 90 + 4) % 4];
    worst_degrees = std::max(worst_degrees, std::abs(std::remainder(turn, 90)));
  }
  return {bits, worst_degrees};
}

}  // namespace

ATV_TEST(carrier_levels_are_those_of_each_system) {
  struct Case {
    Standard standard;
    double least_white, most_white, blanking, tolerance;
  };
  for (const auto& [standard, least_white, most_white, blanking, tolerance] :
       {Case{kM, 10, 15, 75, 2.5}, Case{kN, 10, 15, 75, 2.5}, Case{kBg, 10, 12.5, 75, 2.5},
        Case{kI, 18, 22, 76, 2}, Case{kDk, 10, 15, 75, 2.5}, Case{kL, 99, 101, 30, 2}}) {
    const Context context(standard.name);
    const RasterFormat format = raster_for(standard);
    const std::string options = "system=" + (standard.name + kAtOffset);
    const auto percent = [&](double level) {
      const Iq iq = modulate(options, {format, [=](double) { return level; }}, kRateHz);
      return 100 * carrier_in(iq, kOffsetHz).real() / kPeak;
    };
    const bool positive = standard.white > standard.sync;
    CHECK_RANGE(percent(0), positive ? 0 : 99.9, positive ? 6 : 100.1);
    CHECK_NEAR(percent(format.lines() == 525 ? 2 / 7.0 : 0.3), blanking, tolerance);
    CHECK_RANGE(percent(1), least_white, most_white);
  }
}

ATV_TEST(the_sidebands_keep_to_the_mask_with_no_delay) {
  for (const Standard& standard : {kM, kN, kBg, kI, kDk, kL}) {
    const Context context(standard.name);
    const Impulse impulse(raster_for(standard));
    const Iq iq = modulate("system=" + (standard.name + kAtOffset), impulse.programme(), kRateHz);
    const double top_hz = standard.vision_band_hz;
    for (const double hz : {-0.7e6, -0.2e6, 0.2e6, 1.25e6, 3e6, 3.58e6, top_hz - 0.1e6}) {
      const Context at(std::to_string(hz));
      const Phasor gain = impulse.gain(iq, standard, hz);
      CHECK_NEAR(decibels(std::abs(gain)), 0, 0.3);
      CHECK_NEAR(degrees(gain), 0, 1);
    }
    const auto db = [&](double hz) { return decibels(std::abs(impulse.gain(iq, standard, hz))); };
    CHECK_AT_LEAST(db(-standard.vestige_hz), -0.5);
    CHECK_AT_LEAST(db(top_hz - 0.02e6), -2);
    CHECK_AT_MOST(db(-standard.vestige_hz - 0.5e6), -40);
    CHECK_AT_MOST(db(-3.58e6), -60);
    CHECK_AT_MOST(db(-4.43e6), -60);
    CHECK_AT_MOST(db(standard.sound_hz + 0.25e6), -50);
  }
}

ATV_TEST(precorrection_follows_the_fcc_and_ccir_curves) {
  using Curve = std::vector<std::pair<double, double>>;
  for (const auto& [standard, curve] :
       {std::pair(kM, Curve{{0.2, 0}, {2.1, 0}, {2.8, 0}, {3.58, -170}, {4.0, -293}}),
        std::pair(kBg, Curve{{1, 30}, {2, 60}, {3, 60}, {3.75, 0}, {4.43, -170}, {4.7, -236}})}) {
    const Impulse impulse(raster_for(standard));
    const Iq iq = modulate("precorrection=true" + kAtOffset, impulse.programme(), kRateHz);
    for (const auto& [mhz, ns] : curve) {
      const Context context(standard.name + (" at " + std::to_string(mhz)));
      CHECK_NEAR(impulse.delay_ns(iq, standard, mhz * 1e6), ns, 10);
    }
  }
}

ATV_TEST(fm_sound_has_its_place_level_deviation_and_emphasis) {
  for (const Standard& standard : {kM, kN, kBg, kI, kDk}) {
    const Context context(standard.name);
    const Waveform tones = [](double s) { return sine(400, -12)(s) + sine(14000, -30)(s); };
    const Iq iq = modulate("system=" + (standard.name + kAtOffset),
                           {.format = raster_for(standard), .sound = {tones}}, kRateHz);
    const Iq band = sound_band(iq, kOffsetHz + standard.sound_hz);
    CHECK_RANGE(decibels(settled(envelope_of(band)).mean() / kPeak), -13.1, -6.6);

    const Trace swing = frequency_of(band).between(0.005, 0.03);
    CHECK_NEAR(swing.mean(), 0, 10);
    for (const auto& [hz, dbfs] : {std::pair(400, -12), std::pair(14000, -30)}) {
      CHECK_NEAR(decibels(std::abs(swing.tone(hz)) / standard.deviation_hz),
                 dbfs + emphasis_db(standard, hz), 0.1);
    }
    // In step with the picture: a sine, led by the emphasis alone.
    CHECK_NEAR(degrees(swing.tone(400)), -90 + degrees({1, 2 * pi * 400e-6 * standard.emphasis_us}),
               0.5);
  }
}

ATV_TEST(loud_treble_is_limited_after_pre_emphasis) {
  const Iq iq = modulate(kAtOffset, {.format = kNtsc, .sound = {sine(5000, 0)}}, kRateHz);
  const Trace swing = settled(frequency_of(sound_band(iq, kOffsetHz + 4.5e6)));
  CHECK_RANGE(std::ranges::max(swing.samples), 24e3, 26e3);
}

ATV_TEST(system_l_has_am_sound_and_room_for_all_its_carriers) {
  const Iq iq = modulate("system=l" + kAtOffset, {.sound = {sine(10000, -6)}}, kRateHz);
  const Trace envelope = settled(envelope_of(sound_band(iq, kOffsetHz + 6.5e6)));
  CHECK_RANGE(decibels(envelope.mean() / kPeak), -16, -10);
  CHECK_NEAR(decibels(std::abs(envelope.tone(10000)) / envelope.mean()), -6, 0.1);

  const Iq loudest = modulate("system=l stereo=nicam", {.sound = {sine(400, 0)}}, kRateHz);
  CHECK_AT_MOST(std::ranges::max(envelope_of(loudest).samples), 1);
}

ATV_TEST(a2_has_a_second_carrier_with_the_stereo_pilot) {
  struct Case {
    Standard standard;
    double spacing_hz, pilot_hz, tone_hz, left, right;
  };
  // Korea's second carrier has half the difference, and Europe's the right channel.
  for (const Case& a2 :
       {Case{kBg, 242187.5, 54687.5, 117.5, 0, 1}, Case{kM, 224213, 55069.9, 149.9, 0.5, -0.5}}) {
    const Standard& standard = a2.standard;
    const Context context(standard.name);
    const Iq iq = modulate(
        "stereo=a2" + kAtOffset,
        {.format = raster_for(standard), .frames = 2, .sound = {sine(400, -12), sine(1000, -12)}},
        kRateHz);
    const auto share = [&](const Trace& swing, double hz) {
      return -swing.tone(hz).imag() / standard.deviation_hz / from_decibels(-12);
    };
    const Trace first =
        frequency_of(sound_band(iq, kOffsetHz + standard.sound_hz)).between(0.004, 0.064);
    CHECK_NEAR(share(first, 400), 0.5, 0.01);
    CHECK_NEAR(share(first, 1000), 0.5, 0.01);

    const Iq band = sound_band(iq, kOffsetHz + standard.sound_hz + a2.spacing_hz);
    const Trace second = frequency_of(band).between(0.004, 0.064);
    CHECK_NEAR(decibels(settled(envelope_of(band)).mean() / kPeak), -20, 0.2);
    CHECK_NEAR(second.mean(), 0, 10);
    CHECK_NEAR(share(second, 400), a2.left, 0.01);
    CHECK_NEAR(share(second, 1000), a2.right, 0.01);
    const double pilot_hz = std::abs(second.tone(a2.pilot_hz));
    CHECK_NEAR(pilot_hz, 2500, 250);
    CHECK_NEAR(2 * std::abs(second.tone(a2.pilot_hz + a2.tone_hz)) / pilot_hz, 0.5, 0.02);
  }
}

ATV_TEST(nicam_has_its_modulation_alignment_word_flag_and_scrambling) {
  for (const auto& [system, hz, roll_off] :
       {std::tuple("bg", 5.85e6, 0.4), std::tuple("i", 6.552e6, 1.0), std::tuple("dk", 5.85e6, 0.4),
        std::tuple("l", 5.85e6, 0.4)}) {
    const Context context(system);
    const Iq iq = modulate("stereo=nicam system=" + (system + kAtOffset),
                           {.sound = {sine(1000, -12)}}, 40 * 364000);
    const auto [bits, worst_degrees] = nicam_bits(iq, kOffsetHz + hz, roll_off);
    CHECK_AT_MOST(worst_degrees, 3);
    for (std::size_t frame = 1; frame < 38; ++frame) {
      // The scrambler's 0000 0111 1011 1110 over C0 to C4, which is 1 for a reserve, and no data.
      const std::string flag = frame / 8 % 2 == 0 ? "1" : "0";
      CHECK_CONTAINS(bits.substr((frame - 1) * 728, 24), "01001110" + flag + "000111110111110");
    }
    const Iq symbols =
        narrow_band(iq, kOffsetHz + hz, 364000, 8 / 364000.0,
                    [roll = roll_off](double s) { return root_raised_cosine(s * 364000, roll); });
    CHECK_NEAR(decibels(settled(envelope_of(symbols)).mean() / kPeak), -20, 0.3);
  }
}

ATV_TEST(a_subcarrier_is_sent_on_with_all_that_it_carries) {
  // With BTSC's pilot and a tone in its difference channel, which audio could not carry.
  const Waveform subcarrier = [](double s) {
    return 0.1 * phasor(4.5e6 * s + (10 * phasor(1000 * s).imag() + 0.3 * phasor(15734 * s).imag() +
                                     0.5 * phasor(40000 * s).imag()) /
                                        (2 * pi))
                     .real();
  };
  for (const double rate_hz : {9.3e6, 27e6}) {
    const Iq iq = modulate(
        kAtOffset, {.format = kNtsc, .sound = {subcarrier}, .sound_rate_hz = rate_hz}, kRateHz);
    const Iq band = sound_band(iq, kOffsetHz + 4.5e6);
    CHECK_NEAR(decibels(settled(envelope_of(band)).mean() / kPeak), -10, 0.2);
    const Trace swing = settled(frequency_of(band));
    CHECK_NEAR(swing.tone(1000).real(), 10000, 50);
    CHECK_NEAR(std::abs(swing.tone(15734)), 0.3 * 15734, 50);
    CHECK_NEAR(std::abs(swing.tone(40000)), 20000, 800);
  }
}

ATV_TEST(fm_video_has_its_deviation_and_ccir_405_emphasis) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context(std::string(format.name));
    const Impulse impulse(format);
    const Iq iq = modulate("system=fm deviation=16e6", impulse.programme(), 64e6);
    const Trace swing = frequency_of(iq).between(0.004, 0.012);
    for (const double hz : {0.05e6, 0.76e6, 1.5e6, 3.58e6, 4.43e6}) {
      const Phasor gain = swing.tone(impulse.near(hz)) / (2 * 16e6) / impulse.harmonic(hz);
      CHECK_NEAR(decibels(std::abs(gain)), ccir405_db(format.line_rate_hz(), impulse.near(hz)),
                 0.2);
    }
    CHECK_NEAR(std::ranges::min(envelope_of(iq).samples), 0.9, 1e-4);
  }

  const Trace flat =
      settled(frequency_of(modulate("system=fm emphasis=false vision-offset=1e6", {}, 20e6)));
  CHECK_NEAR(flat.level(kLineRate625Hz, 1.5, 3.2), -3e6, 10e3);
  CHECK_NEAR(flat.level(kLineRate625Hz, 14, 20), 5e6, 10e3);
}

ATV_TEST(fm_video_has_a_sound_subcarrier_where_it_is_asked_for) {
  for (const auto& [options, hz] : {std::pair("", 6.5e6), std::pair("sound-offset=6e6", 6e6)}) {
    const Iq iq = modulate("system=fm " + std::string(options), {.sound = {sine(1000, -12)}}, 20e6);
    Iq baseband(iq.rate_hz, 0);
    for (const float sample : frequency_of(iq).samples) baseband.samples.emplace_back(sample);
    const Trace swing = settled(frequency_of(sound_band(baseband, hz)));
    CHECK_NEAR(decibels(std::abs(swing.tone(1000)) / 85e3), -12 + emphasis_db(kBg, 1000), 0.1);
    CHECK_AT_LEAST(swing.sinad_db(1000), 40);
  }
}

ATV_TEST(the_channel_is_centred_and_the_count_is_exact_at_any_rate) {
  for (const auto& [format, rate_hz, vision_hz] :
       {std::tuple(kNtsc, 6e6, -1.75e6), std::tuple(kNtsc, 10000001.0, -1.75e6),
        std::tuple(kPalN, 6e6, -1.75e6), std::tuple(kPal, 8e6, -2.75e6)}) {
    const Iq iq =
        modulate("", {.format = format, .line = [](double) { return 0; }, .frames = 3}, rate_hz);
    CHECK_EQ(iq.samples.size(),
             std::ceil(3 * rate_hz * format.frame_rate.den / format.frame_rate.num));
    CHECK_NEAR(std::abs(carrier_in(iq, vision_hz)), kPeak, 0.002);
  }
}

ATV_TEST(what_cannot_be_sent_is_refused_with_the_cause) {
  const auto refusal = [](const std::string& options, const Programme& programme, double rate_hz) {
    std::string error;
    modulate(options, programme, rate_hz, &error);
    return error;
  };
  const Programme ntsc{.format = kNtsc};
  CHECK_CONTAINS(refusal("", ntsc, 5999999), "the least is 6 MS/s");
  CHECK_CONTAINS(refusal("vision-offset=0", {}, 8e6), "the least is 13.5 MS/s");
  CHECK_CONTAINS(refusal("system=fm deviation=16e6", {}, 20e6), "the least is 24 MS/s");
  CHECK_CONTAINS(refusal("", {}, 200000001), "the most is 200 MS/s");
  CHECK_CONTAINS(refusal("system=i", ntsc, kRateHz), "system i has 625 lines");
  CHECK_CONTAINS(refusal("stereo=nicam", ntsc, kRateHz), "system m has no NICAM");
  CHECK_CONTAINS(refusal("system=i stereo=a2", {}, kRateHz), "system i has no A2");
  CHECK_CONTAINS(refusal("system=i precorrection=true", {}, kRateHz),
                 "system i has no precorrection");
  CHECK_CONTAINS(refusal("sound-offset=6e6", {}, kRateHz), "sound-offset is for system=fm");
  CHECK_CONTAINS(refusal("system=fm sound-offset=1e6", {}, kRateHz), "4500000 Hz or more");
  CHECK_CONTAINS(refusal("system=l", {.sound = {sine(4.5e6, -6)}, .sound_rate_hz = 10e6}, kRateHz),
                 "give it as audio");
}

ATV_TEST(sound_that_is_not_a_number_leaves_the_carriers_whole) {
  const Waveform broken = [](double s) {
    return s < 0.002 ? NAN : s < 0.004 ? INFINITY : s < 0.006 ? -3e38 : sine(1000, -12)(s);
  };
  const Iq iq = modulate("system=i stereo=nicam" + kAtOffset, {.sound = {broken}}, kRateHz);
  CHECK_AT_MOST(envelope_of(iq).rms(), 1);
  CHECK_AT_LEAST(frequency_of(sound_band(iq, kOffsetHz + 6e6)).between(0.015, 0.035).sinad_db(1000),
                 40);
}
