// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsmeter: each reading against a distortion of known size.
#include <map>
#include <numbers>

#include "waveform.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

// The gain and the group delay in samples of a filter, at an angle a sample.
std::pair<double, double> response(const std::map<int, double>& taps, double radians) {
  std::complex<double> gain;
  std::complex<double> moment;
  for (const auto& [delay, weight] : taps) {
    gain += weight * std::polar(1.0, -radians * delay);
    moment += weight * delay * std::polar(1.0, -radians * delay);
  }
  return {std::abs(gain), (moment / gain).real()};
}

void for_both_standards(const std::function<void(const RasterFormat&)>& body) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context{std::string(format.name)};
    body(format);
  }
}

// With the signal as a full field, and then on the test lines alone.
void for_both_sources(const std::string& pattern,
                      const std::function<void(const Waveform&, const RasterFormat&)>& body) {
  for_both_standards([&](const RasterFormat& format) {
    for (const std::string& source : {"pattern=" + pattern, std::string("test-lines=true")}) {
      const Context context(source);
      body(Waveform(source, format), format);
    }
  });
}

double white_mv(const RasterFormat& format) {
  return format.lines() == 525 ? 100 * kMvPerIre : 700;
}

}  // namespace

ATV_TEST(a_clean_signal_reads_clean_on_every_raster) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN, kRs170, kWide525}) {
    const Context context{std::string(format.name)};
    const Meters read(format, test_signal("test-lines=true pattern=field-square-wave", format, 2));
    const bool is_525 = format.lines() == 525;
    CHECK_NEAR(read["sync-amplitude"], 1000 - white_mv(format), 0.1);
    CHECK_NEAR(read["bar-amplitude"], white_mv(format), 0.1);
    CHECK_NEAR(read["sync-delay"], 0, 2);
    CHECK_NEAR(read["sync-width"], 4700, 3);
    CHECK_NEAR(read["sync-rise-time"], is_525 ? 140 : 200, 8);
    CHECK_NEAR(read["equalising-width"], is_525 ? 2300 : 2350, 3);
    CHECK_NEAR(read["serration-width"], 4700, 3);
    CHECK_NEAR(read["front-porch"], 1500, 5);
    CHECK_NEAR(read["blanking-end"], is_525 ? 9200 : 10500, 5);
    CHECK_AT_LEAST(read["snr-5mhz"], 90);
    for (const char* name : {"differential-gain", "differential-phase", "luma-nonlinearity",
                             "field-tilt", "line-tilt", "frequency-response", "chroma-luma-gain"}) {
      const Context reading(name);
      CHECK_NEAR(read[name], 0, 0.05);
    }
    CHECK_NEAR(read["chroma-luma-delay"], 0, 1);
    CHECK_NEAR(read["pulse-to-bar"], 100, 1);
    CHECK_AT_MOST(read["overshoot"], 1);
    if (format.colour == nullptr) {
      CHECK(std::isnan(read["burst-amplitude"]) && std::isnan(read["sch-phase"]));
      continue;
    }
    CHECK_NEAR(read["burst-amplitude"], 1000 - white_mv(format), 0.3);
    CHECK_NEAR(read["burst-start"], 1000 * format.colour->burst_start_us, 5);
    CHECK_NEAR(read["burst-cycles"], format == kPal ? 10 : 9, 0.05);
    CHECK_NEAR(read["sch-phase"], 0, 1);
    CHECK_NEAR(read["subcarrier-phase"], 0, 0.1);
  }
}

ATV_TEST(levels_follow_gain_and_offset) {
  for_both_sources("pulse-and-bar", [](const Waveform& clean, const RasterFormat& format) {
    const Meters read = clean.map([](auto& in, long n) { return 0.8 * in[n] + 0.02; }).measure();
    CHECK_NEAR(read["blanking-level"], 0.02 * white_mv(format), 0.1);
    CHECK_NEAR(read["sync-amplitude"], 0.8 * (1000 - white_mv(format)), 0.2);
    CHECK_NEAR(read["burst-amplitude"], 0.8 * (1000 - white_mv(format)), 0.3);
    CHECK_NEAR(read["bar-amplitude"], 0.8 * white_mv(format), 0.2);
  });
  CHECK_NEAR(Waveform("pattern=black", kNtsc).measure()["average-picture-level"], 7.5, 0.01);
}

ATV_TEST(timings_follow_a_delay_and_stretched_pulses) {
  for_both_standards([](const RasterFormat& format) {
    const Waveform clean("pattern=field-square-wave", format);
    const double sample_ns = 1000 * clean.sample_us();
    const Meters before = clean.measure();
    const Meters late = clean.filter({{3, 1.0}}).measure();
    CHECK_NEAR(late["sync-delay"], 3 * sample_ns, 2);
    CHECK_NEAR(late["sch-phase"], 0, 1);
    CHECK_NEAR(late["subcarrier-phase"], 90, 0.2);

    const Meters wide = clean
                            .map([](auto& in, long n) {
                              const bool burst = in.time_us(n) > 5.4 && in.time_us(n) < 8.7;
                              return burst ? in[n] : std::min(in[n], in[n - 4]);
                            })
                            .measure();
    CHECK_NEAR(wide["sync-width"], 4700 + 4 * sample_ns, 3);
    CHECK_NEAR(wide["equalising-width"], before["equalising-width"] + 4 * sample_ns, 3);
    CHECK_NEAR(wide["serration-width"], 4700 - 4 * sample_ns, 3);
    CHECK_NEAR(wide["blanking-end"], before["blanking-end"] + 4 * sample_ns, 3);

    // Everything but the syncs comes a sample late.
    const Meters moved = clean
                             .map([&](auto& in, long n) {
                               const double us = in.time_us(n);
                               return us > 5 && us < format.line_us() - 0.6 ? in[n - 1] : in[n];
                             })
                             .measure();
    CHECK_NEAR(moved["burst-start"], before["burst-start"] + sample_ns, 3);
    CHECK_NEAR(moved["front-porch"], 1500 - sample_ns, 5);

    const Meters cut =
        clean
            .map([&](auto& in, long n) {
              const double end_us = format.colour->burst_start_us + 7.5e6 / format.subcarrier_hz();
              return in.time_us(n) > end_us && in.time_us(n) < 8.6 && in.line_of(n) > 20 ? 0
                                                                                         : in[n];
            })
            .measure();
    CHECK_NEAR(cut["burst-cycles"], 7.5, 0.25);

    // A mean of 8 samples makes a ramp of each edge.
    std::map<int, double> mean;
    for (int delay = -4; delay < 4; ++delay) mean[delay] = 0.125;
    const Meters slow = Waveform("pattern=pulse-and-bar", format).filter(mean).measure();
    CHECK_NEAR(slow["sync-rise-time"], 0.8 * 8 * sample_ns, 0.7 * sample_ns);
  });
}

ATV_TEST(sch_phase_follows_a_turned_burst) {
  for_both_standards([](const RasterFormat& format) {
    for (const double angle : {-70.0, 25.0}) {
      // A sample is a quarter of a cycle.
      const Meters read = Waveform("pattern=black", format, 2)
                              .map([&](auto& in, long n) {
                                if (in.time_us(n) < 5.1 || in.time_us(n) > 8.6) return in[n];
                                return std::cos(angle * pi / 180) * in[n] +
                                       std::sin(angle * pi / 180) * (in[n + 1] - in[n - 1]) / 2;
                              })
                              .measure();
      CHECK_NEAR(read["sch-phase"], angle, 1);
    }
  });
}

ATV_TEST(noise_and_hum_are_measured_beside_test_lines) {
  for_both_standards([](const RasterFormat& format) {
    const Waveform clean("test-lines=true", format);
    for (const double snr : {26.0, 62.0}) {
      const Meters read = clean.noisy(snr).measure();
      CHECK_NEAR(read["snr"], snr, 0.2);
      CHECK_NEAR(read["snr-5mhz"], snr + 10 * std::log10(format.samples_per_us() / 10), 0.3);
    }
    const Meters hum = clean
                           .map([](auto& in, long n) {
                             return in[n] + 0.01 * std::sin(2 * pi * 60e-6 * n * in.sample_us());
                           })
                           .measure();
    CHECK_NEAR(hum["hum"], 0.02 * white_mv(format), 0.4);
    CHECK_NEAR(hum["snr-5mhz"], 43, 0.5);
  });
}

ATV_TEST(frequency_response_follows_a_filter) {
  const std::map<int, double> taps{{-1, 0.1}, {0, 0.8}, {1, 0.1}};
  const auto check = [&](const Waveform& clean, const RasterFormat& format) {
    const Meters read = clean.filter(taps).measure();
    const std::array mhz = format == kWide525 ? std::array{0.5, 2.0, 4.0, 6.0, 8.0, 10.0}
                           : format == kPal   ? std::array{0.5, 1.0, 2.0, 4.0, 4.8, 5.8}
                                              : std::array{0.5, 1.0, 2.0, 3.0, 3.58, 4.2};
    const auto gain_db = [&](int n) {
      return decibels(response(taps, 2 * pi * mhz[n] * clean.sample_us()).first);
    };
    for (int n = 1; n < 6; ++n) {
      const std::string packet = "packet-" + std::to_string(n + 1);
      CHECK_NEAR(read[packet + "-frequency"], mhz[n], 0.005);
      CHECK_NEAR(read[packet + "-gain"], gain_db(n) - gain_db(0), 0.03);
    }
    CHECK_NEAR(read["frequency-response"], gain_db(5) - gain_db(0), 0.03);
  };
  for_both_sources("multiburst", check);
  check(Waveform("pattern=multiburst test-lines=true", kWide525), kWide525);

  const Meters lost =
      Waveform("pattern=multiburst", kPal)
          .map([](auto& in, long n) {
            return in.time_us(n) > 53.8 && in.time_us(n) < 60 && in[n] > 0.1 ? 0.5 : in[n];
          })
          .noisy(45)
          .measure();
  CHECK_AT_MOST(lost["frequency-response"], -30);
  CHECK(std::isnan(lost["packet-6-frequency"]));
}

ATV_TEST(a_multiburst_with_other_places_and_frequencies_is_read) {
  // The FCC's, with its last packet 3 dB down.
  constexpr std::array kStartsUs{18.2, 28.1, 35.2, 41.2, 47.2, 53.2, 58.7};
  constexpr std::array kMhz{0.5, 1.25, 2.0, 3.0, 3.58, 4.1};
  const Meters read =
      Waveform("", kNtsc)
          .map([&](auto& in, long n) {
            const double us = in.time_us(n);
            if (in.line_of(n) != 18 || us < 10 || us > 62) return in[n];
            for (int packet = 0; packet < 6; ++packet) {
              if (us < kStartsUs[packet] || us > kStartsUs[packet + 1] - 0.8) continue;
              return 0.4 + (packet == 5 ? 0.2124 : 0.3) *
                               std::sin(2 * pi * kMhz[packet] * (us - kStartsUs[packet]));
            }
            return 0.4;
          })
          .measure();
  CHECK_NEAR(read["packet-2-frequency"], 1.25, 0.005);
  CHECK_NEAR(read["packet-5-gain"], 0, 0.03);
  CHECK_NEAR(read["packet-6-frequency"], 4.1, 0.005);
  CHECK_NEAR(read["frequency-response"], -3, 0.03);
}

ATV_TEST(differential_gain_and_phase_follow_a_nonlinear_circuit) {
  for_both_sources("modulated-staircase", [](const Waveform& clean, const RasterFormat& format) {
    const double top = format.lines() == 525 ? 0.9 : 1;
    const Meters squared = clean
                               .map([](auto& in, long n) {
                                 return in[n] > -0.25 ? in[n] - 0.05 * in[n] * in[n] : in[n];
                               })
                               .measure();
    CHECK_NEAR(squared["differential-gain"], 10 * top, 0.1);
    CHECK_NEAR(squared["differential-phase"], 0, 0.05);
    CHECK_NEAR(squared["luma-nonlinearity"], 100 * (1 - (1 - 0.09 * top) / (1 - 0.01 * top)), 0.2);

    const Meters turned =
        clean
            .map([](auto& in, long n) {
              const double luma = (in[n - 1] + in[n + 1]) / 2;
              return in[n] + 0.07 * std::max(luma, 0.0) * (in[n + 1] - in[n - 1]) / 2;
            })
            .measure();
    CHECK_NEAR(turned["differential-phase"], std::atan(0.07 * top) * 180 / pi, 0.05);
    CHECK_AT_MOST(turned["differential-gain"], 0.3);
  });
}

ATV_TEST(chrominance_gain_and_delay_follow_a_filter) {
  for_both_sources("pulse-and-bar", [](const Waveform& clean, const RasterFormat&) {
    for (const std::map<int, double>& taps :
         {std::map<int, double>{{0, 0.85}, {2, 0.15}}, {{-1, 0.2}, {0, 1.0}, {3, -0.2}}}) {
      const Meters read = clean.filter(taps).measure();
      const auto [gain, delay] = response(taps, pi / 2);
      CHECK_NEAR(read["chroma-luma-gain"], decibels(gain), 0.02);
      CHECK_NEAR(read["chroma-luma-delay"],
                 1000 * clean.sample_us() * (delay - response(taps, 0).second), 1.5);
    }
  });
}

ATV_TEST(tilt_follows_a_coupling_capacitor) {
  const auto couple = [](const Waveform& signal, double time_constant_us, double mean) {
    double charge = mean;
    return signal.map([&](auto& in, long n) {
      charge += (in[n] - charge) * in.sample_us() / time_constant_us;
      return in[n] - charge + mean;
    });
  };
  for_both_standards([&](const RasterFormat& format) {
    // White lines stand above the mean by half of their active part.
    const double active =
        (format.line_us() - 1.5 - format.scan->blanking_end_us) / format.line_us();
    const double half_field_us = format.line_us() * format.lines() / 4;
    const Meters field =
        couple(Waveform("pattern=field-square-wave", format), 1e5, active / 2 - 0.035).measure();
    CHECK_NEAR(field["field-tilt"], -100 * active / 2 * half_field_us / 1e5, 0.15);
  });

  // A gain that falls by 0.2 % a microsecond, over bars of 25 and of 10 µs.
  const auto droop = [](auto& in, long n) { return in[n] * (1 - 0.002 * in.time_us(n)); };
  CHECK_NEAR(Waveform("pattern=pulse-and-bar", kNtsc).map(droop).measure()["line-tilt"],
             -0.2 * 23 / (1 - 0.002 * 44.5), 0.03);
  CHECK_NEAR(Waveform("test-lines=true", kPal).map(droop).measure()["line-tilt"],
             -0.2 * 8 / (1 - 0.002 * 17), 0.03);
}

ATV_TEST(overshoot_and_pulse_height_follow_an_echo) {
  for_both_sources("pulse-and-bar", [](const Waveform& clean, const RasterFormat&) {
    // The edge and the pulse arrive whole, and 4 % is taken back 8 samples later.
    const Meters before = clean.measure();
    const Meters read = clean.filter({{0, 1.04}, {8, -0.04}}).measure();
    CHECK_NEAR(read["overshoot"], 4 + before["overshoot"], 0.15);
    CHECK_NEAR(read["pulse-to-bar"], 1.04 * before["pulse-to-bar"], 0.1);
  });
  CHECK_NEAR(Waveform("pattern=pulse-and-bar", kWide525).measure()["bar-rise-time"], 100, 2);
  CHECK_NEAR(Waveform("test-lines=true", kPal).measure()["bar-rise-time"], 193, 2);
}

ATV_TEST(crosstalk_is_the_subcarrier_that_leaks_into_black) {
  const Waveform other("pattern=modulated-staircase", kNtsc);
  const Meters read = Waveform("pattern=black", kNtsc)
                          .map([&](auto& in, long n) { return in[n] + 0.01 * other[n]; })
                          .measure();
  CHECK_NEAR(read["crosstalk"], decibels(0.01 * 0.4), 0.1);
}

ATV_TEST(test_lines_are_found_on_other_lines_late_and_in_noise) {
  for_both_standards([](const RasterFormat& format) {
    const Meters read =
        Waveform("test-lines=true", format, 4)
            .map([&](auto& in, long n) {
              const int line = in.line_of(n) % format.scan->second_field_line;
              return in[n - 3 -
                        (line >= 14 && line <= 21 ? 2 * format.width : 0) * (in.time_us(n) > 10)];
            })
            .noisy(36)
            .measure();
    CHECK_NEAR(read["bar-amplitude"], white_mv(format), 5);
    CHECK_NEAR(read["frequency-response"], 0, 0.4);
    CHECK_NEAR(read["chroma-luma-gain"], 0, 0.3);
    CHECK_NEAR(read["chroma-luma-delay"], 0, 40);
    CHECK_AT_MOST(read["differential-gain"], 10);
  });
}

ATV_TEST(pulses_in_the_syncs_do_not_upset_the_levels) {
  const Meters read = Waveform("", kNtsc)
                          .map([](auto& in, long n) {
                            const bool carries =
                                in.time_us(n) > 0.45 && in.time_us(n) < 4.3 && n % 5 < 2;
                            return carries ? 1.0 : in[n];
                          })
                          .measure();
  CHECK_NEAR(read["sync-amplitude"], 285.7, 0.2);
  CHECK_NEAR(read["burst-amplitude"], 285.7, 0.3);
}

ATV_TEST(fields_are_absent_with_nothing_to_measure) {
  for (const char* pattern : {"bars", "smpte-bars", "crosshatch", "wedge"}) {
    const Meters read = Waveform("pattern=" + std::string(pattern), kNtsc).measure();
    for (const char* name : {"differential-gain", "luma-nonlinearity", "frequency-response",
                             "chroma-luma-gain", "overshoot", "field-tilt", "crosstalk"}) {
      const Context context(std::string(pattern) + " " + name);
      CHECK(std::isnan(read[name]));
    }
  }
  CHECK(std::isnan(Meters(kPal, {RasterImage(1135, 625, 30000)})["sync-amplitude"]));
  CHECK(!(Waveform("", kNtsc).noisy(-10).measure()["snr"] > 10));
}
