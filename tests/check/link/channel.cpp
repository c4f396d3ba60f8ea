// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbschannel: each impairment is measured against the size that was asked for.
#include <numbers>

#include "support/bench.h"
#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr double kCodesPerMv = (54016 - 256) / 1000.0;

// A 625-line raster that holds any waveform, in mV at a time in µs from its start.
RasterImage waveform(const std::function<double(double us)>& mv,
                     const RasterFormat& format = kPal) {
  RasterImage raster(format.width, format.lines());
  for (int n = 0; n < format.width * format.lines(); ++n) {
    raster.view().data[n] = std::lround(16384 + kCodesPerMv * mv(n * 64.0 / format.width));
  }
  return raster;
}

RasterImage grey(const RasterFormat& format = kPal) {
  return {format.width, format.lines(), 35200};
}

RasterImage after(const std::string& options, const RasterImage& raster,
                  const RasterFormat& format = kPal) {
  Harness channel("cvbschannel " + options);
  channel.push_raster(format, raster);
  return channel.pull_raster();
}

std::vector<double> change_mv(const RasterImage& before, const RasterImage& changed) {
  std::vector<double> change(before.view().width * before.view().height);
  for (std::size_t n = 0; n < change.size(); ++n) {
    change[n] = (changed.view().data[n] - before.view().data[n]) / kCodesPerMv;
  }
  return change;
}

double mean_product(const std::vector<double>& first, const std::vector<double>& second,
                    std::size_t lag = 0) {
  double sum = 0;
  for (std::size_t n = lag; n < first.size(); ++n) sum += first[n] * second[n - lag];
  return sum / static_cast<double>(first.size() - lag);
}

double property(GstElement* element, const char* name) {
  double value = 0;
  g_object_get(element, name, &value, nullptr);
  return value;
}

}  // namespace

ATV_TEST(nothing_changes_by_default) {
  const RasterImage bars = encode_scene("palenc", kPal, colour_bars, 1)[0];
  CHECK(after("", bars) == bars);
  CHECK(after("echo-level=0.5 echo-delay=0", bars) == bars);
}

ATV_TEST(the_band_is_6_db_down_where_asked_and_nothing_is_delayed) {
  for (const RasterFormat& format :
       {kPal, kCompressed32, *find_raster_format(2048, 625, kRate625)}) {
    for (const auto& [cycles, gain] : {std::pair{64, 1.0}, {224, 0.5}, {300, 0.0}}) {
      const auto tone = [cycles = cycles](double us) {
        return 350 + 200 * std::sin(2 * pi * cycles * us / 64);
      };
      const RasterImage narrow = after("bandwidth=3500000", waveform(tone, format), format);
      const Monitor monitor(format, narrow);
      for (const int line : {1, 100, 625}) {
        CHECK_AT_MOST(std::abs(monitor.tone_mv(line, 0, 63.9, cycles) - 200 * gain), 1);
      }
    }
  }
}

ATV_TEST(noise_has_the_asked_power_in_any_band) {
  for (const std::string band : {"", " bandwidth=3000000"}) {
    const auto noise = change_mv(grey(), after("snr=30" + band, grey()));
    const double power = mean_product(noise, noise);
    CHECK_NEAR(decibels(700 / std::sqrt(power)), 30, 0.05);
    CHECK_NEAR(mean_product(noise, noise, 1) / power, band.empty() ? 0 : 0.83, 0.02);
    CHECK_NEAR(mean_product(noise, noise, kPal.width) / power, 0, 0.01);
    const auto beyond_3_sigma =
        std::ranges::count_if(noise, [&](double mv) { return mv * mv > 9 * power; });
    CHECK_NEAR(beyond_3_sigma / static_cast<double>(noise.size()), 0.0027, 0.0003);
  }
}

ATV_TEST(noise_repeats_for_a_seed_and_never_otherwise) {
  const std::string options = "snr=30 impulse-rate=500 ";
  Harness channel("cvbschannel " + options);
  channel.push_raster(kPal, grey());
  channel.push_raster(kPal, grey());
  const RasterImage first = channel.pull_raster();
  const auto noise = change_mv(grey(), first);
  const double power = mean_product(noise, noise);
  CHECK_NEAR(mean_product(noise, change_mv(grey(), channel.pull_raster())) / power, 0, 0.01);
  CHECK_NEAR(mean_product(noise, change_mv(grey(), after(options + "seed=1", grey()))) / power, 0,
             0.01);
  CHECK(after(options, grey()) == first);

  channel.restart();
  channel.skip_to_frame(0);
  channel.push_raster(kPal, grey());
  CHECK(channel.pull_raster() == first);
}

ATV_TEST(an_echo_crosses_lines_and_frames) {
  const auto pulse = [](double us) { return 600 * std::exp(-std::pow((us - 39990) / 0.3, 2)); };
  Harness channel("cvbschannel echo-level=-0.25 echo-delay=80020");
  const RasterImage blank = waveform([](double) { return 0; });
  channel.push_raster(kPal, waveform(pulse));
  channel.push_raster(kPal, blank);
  channel.pull();
  const RasterImage wanted = waveform([&](double us) { return -0.25 * pulse(us + 40000 - 80.02); });
  CHECK_AT_MOST(worst_difference(channel.pull_raster(), wanted), 5);

  channel.push_raster(kPal, waveform(pulse));
  channel.pull();
  channel.flush();
  channel.push_raster(kPal, blank);
  CHECK(channel.pull_raster() == blank);
}

ATV_TEST(gain_offset_and_hum_have_the_asked_size) {
  CHECK_NEAR(change_mv(grey(), after("gain=-6.0206 offset=20", grey()))[5000], -175 + 20, 0.05);

  Harness channel("cvbschannel hum=100 hum-frequency=60");
  const gint64 first = 1000LL * 3600 * 25;
  channel.skip_to_frame(first);
  for (int frame = 0; frame < 2; ++frame) {
    channel.push_raster(kPal, grey());
    const RasterImage wanted = waveform(
        [&](double us) { return 350 + 50 * std::sin(2 * pi * 60e-6 * (us + 40000 * frame)); });
    CHECK_AT_MOST(worst_difference(channel.pull_raster(), wanted), 2);
  }
}

ATV_TEST(tilt_is_the_sag_of_a_square_wave) {
  // A level's distance from the mean, at the end of a step and at its start.
  const auto sag_percent = [](const std::string& options, double step_us) {
    const auto square = [&](double us) { return std::fmod(us, 2 * step_us) < step_us ? 600 : 100; };
    const RasterImage tilted = after(options, waveform(square));
    const Monitor monitor(kPal, tilted);
    const auto mv = [&](double us) {
      return monitor.level_mv(1 + static_cast<int>(us / 64), std::fmod(us, 64) - 0.2,
                              std::fmod(us, 64) + 0.2);
    };
    return 100 * (1 - (mv(3 * step_us - 1) - 350) / (mv(2 * step_us + 1) - 350));
  };
  CHECK_NEAR(sag_percent("tilt=10", 10000), 10, 0.1);
  CHECK_NEAR(sag_percent("line-tilt=5", 54), 5, 0.1);
}

ATV_TEST(a_coupling_capacitor_is_3_db_down_at_its_corner) {
  const RasterImage tone =
      waveform([](double us) { return 300 + 200 * std::sin(2 * pi * us / 2000); });
  const RasterImage coupled = after("coupling=500", tone);
  // It passes no mean level, and leads by 45 degrees.
  const RasterImage wanted = waveform([](double us) {
    return 16384 / kCodesPerMv + 200 / std::numbers::sqrt2 * std::sin(2 * pi * us / 2000 + pi / 4);
  });
  const auto error = change_mv(wanted, coupled);
  const std::vector<double> settled(error.begin() + 50000, error.end());
  CHECK_AT_MOST(std::sqrt(mean_product(settled, settled)), 0.2);
}

ATV_TEST(timing_errors_have_the_asked_size) {
  // A ramp in each line shows how late it is.
  const RasterImage ramps = waveform([](double us) { return 10 * std::fmod(us, 64); });
  const auto late_ns = [&](const std::string& options) {
    const RasterImage moved = after(options, ramps);
    const Monitor monitor(kPal, moved);
    std::vector<double> late;
    for (int line = 2; line < 625; ++line)
      late.push_back(100 * (160 - monitor.level_mv(line, 15, 17)));
    return late;
  };

  // A quarter of the way from one line's error to the next's.
  const auto jitter = late_ns("jitter=100");
  CHECK_NEAR(std::sqrt(mean_product(jitter, jitter)), 100 * std::hypot(0.75, 0.25), 6);
  CHECK(jitter == late_ns("jitter=100") && jitter != late_ns("jitter=100 seed=1"));

  const auto [earliest, latest] = std::ranges::minmax(late_ns("wow=3000"));
  CHECK_NEAR(latest - earliest, 3000, 5);

  const auto switched = late_ns("head-switch=4000");
  std::vector<int> lines;
  for (int n = 1; n < std::ssize(switched); ++n) {
    if (std::abs(switched[n] - switched[n - 1]) < 50) continue;
    CHECK_NEAR(switched[n] - switched[n - 1], 4000, 20);
    lines.push_back(n + 2);
  }
  CHECK(lines == std::vector({308, 620}));
}

ATV_TEST(colour_under_keeps_the_subcarriers_own_time) {
  const RasterImage tone =
      waveform([](double us) { return 300 + 100 * std::sin(2 * pi * 4.43361875 * us); });
  const RasterImage tape = after("wow=2000 jitter=50 colour-under=true", tone);
  const RasterImage disc = after("wow=2000 jitter=50", tone);
  double disc_error = 0;
  for (int line = 20; line < 600; line += 7) {
    const auto chroma = [&](const RasterImage& raster) {
      return Monitor(kPal, raster).chroma_mv(line, 20, 24);
    };
    CHECK_AT_MOST(std::abs(chroma(tape) - chroma(tone)), 1.5);
    disc_error = std::max(disc_error, std::abs(chroma(disc) - chroma(tone)));
  }
  CHECK_AT_LEAST(disc_error, 190);
}

ATV_TEST(differential_gain_and_phase_follow_the_luminance) {
  const RasterImage steps = waveform([](double us) {
    return (std::fmod(us, 64) < 32 ? 0 : 700) + 100 * std::sin(2 * pi * 4.43361875 * us);
  });
  const RasterImage bent = after("differential-gain=-12 differential-phase=8", steps);
  const Monitor monitor(kPal, bent);
  CHECK_AT_MOST(std::abs(monitor.chroma_mv(100, 8, 24) - 100.0), 0.2);
  CHECK_NEAR(std::abs(monitor.chroma_mv(100, 40, 56)), 88, 0.2);
  CHECK_NEAR(degrees(monitor.chroma_mv(100, 40, 56)), 8, 0.1);
  CHECK_NEAR(monitor.level_mv(100, 40, 56), 700, 0.3);
}

ATV_TEST(impulses_come_at_the_asked_rate_and_height) {
  const auto change = change_mv(grey(), after("impulse-rate=20000 impulse-level=200", grey()));
  for (const double height : {200, -200}) {
    CHECK_NEAR(std::ranges::count_if(change, [&](double mv) { return std::abs(mv - height) < 1; }),
               400, 60);
  }
}

ATV_TEST(properties_and_caps_change_while_playing) {
  Harness channel("cvbschannel");
  const std::array<std::pair<const char*, const char*>, 15> changes{{{"snr", "40"},
                                                                     {"bandwidth", "100000"},
                                                                     {"echo-level", "0.1"},
                                                                     {"echo-delay", "100000"},
                                                                     {"gain", "-1"},
                                                                     {"offset", "5"},
                                                                     {"hum", "5"},
                                                                     {"hum-frequency", "100"},
                                                                     {"tilt", "50"},
                                                                     {"line-tilt", "3"},
                                                                     {"differential-gain", "20"},
                                                                     {"differential-phase", "20"},
                                                                     {"impulse-rate", "900"},
                                                                     {"impulse-level", "100"},
                                                                     {"seed", "7"}}};
  const RasterImage bars = encode_scene("ntscenc", kNtsc, colour_bars, 1)[0];
  channel.push_raster(kNtsc, bars);
  RasterImage last = channel.pull_raster();
  for (const auto& [name, value] : changes) {
    const Context context(name);
    channel.set(name, value);
    channel.flush();
    channel.skip_to_frame(0);
    channel.push_raster(kNtsc, bars);
    RasterImage next = channel.pull_raster();
    CHECK(next != last);
    last = std::move(next);
  }
  channel.push_raster(kCompressed54, grey(kCompressed54));
  CHECK_EQ(channel.pull_raster().view().width, 1080);
}

ATV_TEST(padded_rows_give_the_same_signal) {
  const RasterImage bars = encode_scene("palenc", kPal, colour_bars, 1)[0];
  Harness channel("cvbschannel bandwidth=3000000");
  channel.set_input_caps(raster_caps_text(kPal));
  CHECK_EQ(channel.push(at_frame(make_raster_buffer(bars, 25), 0, kRate625)), GST_FLOW_OK);
  CHECK(channel.pull_raster() == after("bandwidth=3000000", bars));
}

ATV_TEST(a_bandwidth_in_megahertz_is_refused) {
  Harness channel("cvbschannel bandwidth=3.5");
  channel.set_input_caps(raster_caps_text(kPal));
  CHECK_EQ(channel.push(make_raster_buffer(grey())), GST_FLOW_ERROR);
  CHECK_CONTAINS(channel.pop_error(), "hertz");
}

ATV_TEST(presets_are_listed_and_replace_each_other) {
  Harness channel("cvbschannel @preset=terrestrial");
  GstPreset* presets = GST_PRESET(channel.element());
  CHECK(property(channel.element(), "echo-level") != 0);

  gchar** names = gst_preset_get_preset_names(presets);
  for (const char* name : {"terrestrial", "satellite", "mir"}) {
    CHECK(g_strv_contains(names, name));
    CHECK(gst_preset_load_preset(presets, name));
  }
  g_strfreev(names);
  CHECK_EQ(property(channel.element(), "bandwidth"), 3.5e6);
  CHECK_EQ(property(channel.element(), "echo-level"), 0);
  CHECK(!gst_preset_load_preset(presets, "no-such-circuit"));
}
