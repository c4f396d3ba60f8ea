// SPDX-License-Identifier: LGPL-2.1-or-later
// secamenc against ITU-R BT.1700, secamdec against signals made from its formulae, and their
// kernels.
#include <complex>
#include <numeric>
#include <utility>

#include "composite/secam/demodulator.h"
#include "composite/secam/modulator.h"
#include "support/recordings.h"
#include "support/suite.h"
#include "support/targets.h"
#include "synthetic.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr double kRateHz = 1135 * 15625.0;
constexpr double kCodesPerMv = 53.76;

std::complex<double> bell(double hz) {
  const double f = hz / 4.286e6 - 4.286e6 / hz;
  return std::complex(1.0, 16 * f) / std::complex(1.0, 1.26 * f);
}

double hz_of(const Ycc& colour, bool red) {
  return red ? 4406250 + 280e3 * -1.902 * 1.402 * colour[2]
             : 4250e3 + 230e3 * 1.505 * 1.772 * colour[1];
}

struct Tone {
  double hz, peak_to_peak_mv;
};

// In a steady tone, the neighbours of a sample sum to 2 cos(frequency) times it.
Tone tone_in(const RasterImage& raster, int line, double from_us, double to_us) {
  const auto samples = raster.view().line(line);
  const auto at = [&](int x) { return static_cast<double>(samples[x + 1] - samples[x - 1]); };
  const int first = static_cast<int>(from_us * kRateHz / 1e6);
  const int end = static_cast<int>(to_us * kRateHz / 1e6);
  double products = 0, squares = 1e-9, energy = 0;
  for (int x = first; x < end; ++x) {
    products += at(x) * (at(x - 1) + at(x + 1));
    squares += at(x) * at(x);
    energy += (at(x) * at(x) - at(x - 1) * at(x + 1)) / (end - first);
  }
  const double radians = std::acos(products / squares / 2);
  return {radians * kRateHz / (2 * pi),
          std::sqrt(energy) / std::pow(std::sin(radians), 2) / kCodesPerMv};
}

struct Sending {
  int frame = 0;
  bool on_porch = true, in_field_blanking = false;
  double detuning_hz = 0;
  double noise_rms = 0;  // Of blanking to white.
  double gain = 1;
};

// The bell is a gain and a phase for each frequency, and every line starts at a phase of its own.
RasterImage send(const Footage& footage, const Sending& how) {
  RasterImage raster =
      synthesise(kPal, footage, 0, {.burst_gain = 0, .chroma_gain = 0, .noise_rms = how.noise_rms});
  for (int line = 7; line <= 622; ++line) {
    const int in_field = line < 314 ? line : line - 313;
    const bool identifies = how.in_field_blanking && in_field >= 7 && in_field <= 15;
    if (!identifies && (in_field < 23 || in_field > 310)) continue;

    const bool red = (how.frame + line) % 2 == 1;
    const double rest_hz = hz_of({}, red);
    double phase = line * line, slow_hz = 0;
    for (int x = how.on_porch || identifies ? 99 : 172; x < 1108; ++x) {
      const double us = x * 1e6 / kRateHz;
      double hz = 0;
      if (us > 10.5 && identifies) {
        hz = std::min((us - 10.5) / 16, 1.0) * (red ? 350e3 : -350e3);
      } else if (us > 10.5) {
        hz = hz_of(footage(us * 13.5 - 132, 2 * (in_field - 23) + line / 314, 0), red) - rest_hz;
      }
      slow_hz += (hz - slow_hz) * (1 - std::exp(-2 * pi * 255e3 / kRateHz));
      hz = std::clamp(rest_hz + 3 * hz - 2 * slow_hz, 3.9e6, 4.756e6);
      phase += 2 * pi * (hz + how.detuning_hz) / kRateHz;
      std::uint16_t& sample = raster.view().line(line)[x];
      sample = std::clamp<long>(sample + std::lround(how.gain * 80.5 * kCodesPerMv *
                                                     (bell(hz) * std::polar(1.0, phase)).imag()),
                                0, 65535);
    }
  }
  return raster;
}

Picture receive(const RasterImage& raster, const std::string& properties = "") {
  Harness harness("secamdec " + properties);
  harness.set_output_caps("video/x-raw,format=Y444_10LE");
  harness.push_raster(kPal, raster);
  return harness.pull_picture();
}

Footage plain(const Ycc& colour) {
  return [colour](double, int, int) { return colour; };
}

}  // namespace

ATV_TEST(the_encoder_has_the_standards_frequencies_amplitudes_and_sequence) {
  const auto rasters = encode_scene("secamenc", kPal, colour_bars, 2);
  for (int frame = 0; frame < 2; ++frame) {
    CHECK_EQ(Monitor(kPal, rasters[frame]).lines_with_wrong_pulses(), 0);
    for (const int line : {24, 101, 310, 336, 337, 622}) {
      const Context context(std::to_string(frame) + ", line " + std::to_string(line));
      const bool red = (frame + line) % 2 == 1;
      const Tone rest = tone_in(rasters[frame], line, 7, 9);
      CHECK_NEAR(rest.hz, red ? 4406250 : 4250000, 2000);
      CHECK_NEAR(rest.peak_to_peak_mv, red ? 214.5 : 166.7, 3);
      CHECK_AT_MOST(std::abs(Monitor(kPal, rasters[frame]).mv_at(line, 5.2)), 1);

      for (int bar = 0; bar < 8; ++bar) {
        const Tone tone = tone_in(rasters[frame], line, pixel_us(kPal, 90 * bar + 55),
                                  pixel_us(kPal, 90 * bar + 70));
        CHECK_NEAR(tone.hz, hz_of(bar_colour(bar), red), 7000);
        CHECK_NEAR(decibels(tone.peak_to_peak_mv / 161 / std::abs(bell(tone.hz))), 0, 0.5);
      }
    }
  }
}

ATV_TEST(the_encoder_emphasises_and_limits_a_step) {
  // Through the standard's inverse bell, applied to the line's spectrum.
  const auto after_step = [](double cb, double from_us, double to_us) {
    const auto step = [cb](int x, int) { return Ycc{0.5, x < 360 ? 0 : cb, 0}; };
    const RasterImage raster = encode_scene("secamenc", kPal, step, 1, true)[0];
    const auto samples = raster.view().line(625 + 100);
    const std::array ends_us{pixel_us(kPal, 360) + from_us, pixel_us(kPal, 360) + to_us};
    std::array<std::complex<double>, 2> ends{};
    for (int cycles = 100; cycles < 460; ++cycles) {
      std::complex<double> bin;
      for (int x = 0; x < 1135; ++x)
        bin += std::polar(1.0, -2 * pi * cycles * x / 1135) * (samples[x] - 32768.0);
      for (const int n : {0, 1})
        ends[n] += bin / bell(15625.0 * cycles) *
                   std::polar(1.0, 2 * pi * (cycles - 272) * ends_us[n] / 64);
    }
    return std::arg(ends[1] / ends[0]) / (2e-6 * pi * (to_us - from_us));
  };
  // A step overshoots to three times, and dies away in 0.624 us.
  const double swing_hz = hz_of({0, 0.1, 0}, false) - 4250e3;
  CHECK_NEAR(after_step(0.1, 4, 8) / swing_hz, 1, 0.02);
  CHECK_NEAR(after_step(0.1, 0.7, 1.2) / swing_hz, 1 + 2 * std::exp(-0.95 / 0.624), 0.1);
  CHECK_NEAR(after_step(-0.5, 0.6, 0.9), -350e3, 18e3);
}

ATV_TEST(each_identification_is_sent_only_when_asked_for) {
  Harness harness("secamenc");
  int frame = 0;
  for (const std::string kind : {"line", "field", "both"}) {
    const Context context(kind);
    harness.set("identification", kind);
    harness.set("notch", kind == "both" ? "false" : "true");
    harness.push_picture(kPal, colour_bars);
    const RasterImage raster = harness.pull_raster();
    CHECK((tone_in(raster, 100, 6.5, 9).peak_to_peak_mv > 100) == (kind != "field"));
    for (const int line : {6, 7, 8, 15, 16, 319, 320, 321, 328, 329}) {
      const Tone held = tone_in(raster, line, 35, 55);
      const bool red = (frame + line) % 2 == 1;
      if (kind == "line" || line == 6 || line == 16 || line == 319 || line == 329) {
        CHECK_AT_MOST(held.peak_to_peak_mv, 1);
        continue;
      }
      CHECK_NEAR(held.hz, red ? 4756250 : 3900000, 5000);
      CHECK_NEAR(held.peak_to_peak_mv, red ? 540 : 500, 30);
    }
    CHECK_AT_MOST(secam_bar_error_codes(receive(raster)), 1);
    ++frame;
  }
}

ATV_TEST(the_decoder_finds_the_order_of_each_field_from_either_identification) {
  for (const bool on_porch : {true, false}) {
    Sending how{.on_porch = on_porch, .in_field_blanking = !on_porch};
    RasterImage spliced = send(soft_bars, how);
    how.frame = 1;
    const RasterImage other = send(soft_bars, how);
    for (int line = 314; line <= 625; ++line)
      std::ranges::copy(other.view().line(line), spliced.view().line(line).begin());

    Harness harness("secamdec");
    for (const RasterImage* raster : {&other, &std::as_const(spliced)}) {
      harness.push_raster(kPal, *raster);
      CHECK_AT_MOST(secam_bar_error_codes(harness.pull_picture()), 2);
    }
    g_autoptr(GstStructure) stats = nullptr;
    g_object_get(harness.element(), "stats", &stats, nullptr);
    CHECK_CONTAINS(gst_structure_get_string(stats, "identification"), on_porch ? "line" : "field");
    CHECK(harness.pop_warnings().empty());
  }
}

ATV_TEST(a_weak_signal_that_is_off_tune_keeps_its_colours) {
  for (const Sending& how :
       {Sending{.detuning_hz = 110e3}, Sending{.detuning_hz = -110e3, .gain = 0.3},
        Sending{.on_porch = false, .in_field_blanking = true, .detuning_hz = 110e3}}) {
    const Context context(std::to_string(how.detuning_hz));
    // Luminance edges flare more in a weak subcarrier.
    CHECK_AT_MOST(secam_bar_error_codes(receive(send(soft_bars, how))), how.gain < 1 ? 3 : 2);
  }
}

// The inverse bell leaves saturated colours the least margin over noise.
ATV_TEST(noise_does_not_streak_a_saturated_colour) {
  const Ycc colour = bar_colour(3);
  const Picture picture = receive(send(plain(colour), {.noise_rms = std::pow(10, -23 / 20.0)}));
  int streaks = 0;
  for (int row = 8; row < 568; ++row) {
    for (int x = 100; x < 680; x += 10) {
      const Ycc found = picture.mean(x, row, 10, 1);
      streaks +=
          std::max(std::abs(found[1] - colour[1]), std::abs(found[2] - colour[2])) > 0.2 ? 1 : 0;
    }
  }
  CHECK_AT_MOST(streaks, 30);
  CHECK_NEAR(picture.mean(100, 8, 580, 560)[2], colour[2], 0.02);
}

ATV_TEST(both_separations_remove_the_subcarrier_and_rebuilding_keeps_more_detail) {
  const Footage grating = [](double x, int, int) {
    return Ycc{0.5 + (x > 360 ? 0.05 * std::sin(2 * pi * x * 3.8 / 13.5) : 0), 0.1, -0.1};
  };
  Harness harness("secamdec");
  std::vector<double> kept;
  const RasterImage raster = send(grating, {});
  for (const char* separation : {"notch", "rebuild"}) {
    harness.set("separation", separation);
    harness.push_raster(kPal, raster);
    const Picture picture = harness.pull_picture();
    for (int x = 100; x < 300; ++x) CHECK_NEAR(picture.at(x, 200)[0], 0.5, 0.004);
    double product = 0;
    for (int x = 400; x < 670; ++x)
      product += (picture.mean(x, 200, 1, 64)[0] - 0.5) * (grating(x, 0, 0)[0] - 0.5);
    kept.push_back(product / (270 * 0.05 * 0.05 / 2));
  }
  CHECK_AT_MOST(kept[0], 0.15);
  CHECK_AT_LEAST(kept[1], 0.4);
}

ATV_TEST(y_c_keeps_luminance_and_colour_apart) {
  const Scene grating = [](int x, int) {
    return Ycc{0.5 + 0.3 * std::sin(2 * pi * x * 4.3 / 13.5), 0.1, -0.1};
  };
  const RasterImage raster = encode_scene("secamenc", kPal, grating, 1, true)[0];
  CHECK_NEAR(tone_in(raster, 625 + 101, 7, 9).hz, 4406250, 2000);
  CHECK_AT_MOST(tone_in(raster, 101, 6.5, 9).peak_to_peak_mv, 1);
  CHECK_AT_LEAST(receive(raster).psnr_db(grating), 45);
}

ATV_TEST(blanking_has_no_colour) {
  const Picture picture = receive(encode_scene("secamenc", kPal, flat(bar_colour(5)), 1)[0]);
  for (const int c : {1, 2}) {
    CHECK_NEAR(picture.at(705, 100)[c], bar_colour(5)[c], 0.015);
    CHECK_NEAR(picture.at(719, 100)[c], 0, 0.015);
    CHECK_NEAR(picture.at(200, 0)[c], 0, 0.002);
    CHECK_NEAR(picture.at(500, 0)[c], bar_colour(5)[c], 0.015);
    CHECK_NEAR(picture.at(200, 575)[c], bar_colour(5)[c], 0.015);
    CHECK_NEAR(picture.at(500, 575)[c], 0, 0.002);
  }
}

ATV_TEST(threads_change_nothing_and_saturation_scales) {
  const RasterImage raster = send(rings, {});
  const Picture picture = receive(raster);
  CHECK_EQ(worst_codes(receive(raster, "n-threads=3"), picture), 0);
  CHECK_NEAR(receive(raster, "saturation=0.5").at(300, 100)[1], picture.at(300, 100)[1] / 2, 0.002);
}

ATV_TEST(the_wrong_decoder_gives_grey_and_names_the_right_one) {
  const auto try_with = [](const std::string& decoder, const RasterImage& raster) {
    Harness harness(decoder);
    for (int frame = 0; frame < 2; ++frame) {
      harness.push_raster(kPal, raster);
      const Ycc found = harness.pull_picture().at(500, 100);
      CHECK(found[1] == 0 && found[2] == 0);
    }
    return harness.pop_warnings();
  };
  CHECK(try_with("paldec", send(soft_bars, {})) ==
        "the signal is SECAM, which paldec gives in monochrome: use secamdec, or cvbsdec\n");
  CHECK_CONTAINS(try_with("secamdec", synthesise(kPal, soft_bars, 0)), "the signal is PAL");

  RasterImage noise(1135, 625);
  std::ranges::copy(random_values<std::uint16_t>(1135 * 625, 0, 65535), noise.view().data);
  for (const RasterImage& raster :
       {noise, RasterImage(1135, 625, 0), RasterImage(1135, 625, 65535)}) {
    CHECK(try_with("secamdec", raster).empty());
  }
}

ATV_TEST(a_secam_recording_decodes) {
  CHECK_AT_MOST(secam_bar_error_codes(receive(recorded_rasters("secam.raster.gz", 1135, 625)[0])),
                1);
}

ATV_TEST(the_bell_is_the_standards_network) {
  const auto [zeros, poles] = secam_bell();
  for (int khz = 3500; khz <= 5200; khz += 50) {
    const auto delay = std::polar(1.0, -2e3 * pi * khz / kRateHz);
    const auto response = (zeros[0] + delay * (zeros[1] + delay * zeros[2])) /
                          (poles[0] + delay * (poles[1] + delay * poles[2]));
    CHECK_NEAR(decibels(std::abs(response / bell(1e3 * khz))), 0, 0.2);
    // It is 6 ns late.
    CHECK_NEAR(degrees(response / bell(1e3 * khz)), -360 * 6e-6 * khz, 1);
  }
}

ATV_TEST(the_modulator_matches_plain_arithmetic) {
  for_each_simd_target([] {
    const SecamBell network = secam_bell();
    const double tau = kRateHz / (2 * pi * 85e3);
    for (const int length : {16, 33, 911}) {
      FloatRows rows(length, kGroupLines);
      for (int y = 0; y < kGroupLines; ++y)
        std::ranges::copy(random_values<float>(length, -0.5, 0.5, y), rows.row(y).begin());
      const FloatRows sent = rows;
      SecamModulator(length).modulate(rows, kSecamRed);

      for (int y = 0; y < kGroupLines; ++y) {
        const bool red = y % 2 == 0;
        double last = 0, emphasised = 0, phase = 0;
        std::array<double, 3> in{}, out{};  // Newest first.
        for (int x = 0; x < length; ++x) {
          const double now = sent.row(y)[x];
          emphasised = ((1 + 2 * tau) * now + (1 - 2 * tau) * std::exchange(last, now) -
                        (1 - 2 * tau / 3) * emphasised) /
                       (1 + 2 * tau / 3);
          const double offset_hz = red ? 250 : 0;
          phase += 2 * pi *
                   std::clamp(hz_of({0, emphasised, emphasised}, red), 3900e3 + offset_hz,
                              4756e3 + offset_hz) /
                   kRateHz;
          in = {std::sin(phase), in[0], in[1]};
          out = {0, out[0], out[1]};
          out[0] = std::inner_product(in.begin(), in.end(), network.zeros.begin(), 0.0) -
                   network.poles[1] * out[1] - network.poles[2] * out[2];
          CHECK_NEAR(rows.row(y)[x], out[0], 0.01);
        }
      }
    }
  });
}

ATV_TEST(the_subcarrier_is_gated_rounded_and_saturated) {
  for_each_simd_target([] {
    for_each_length_and_start([](int length, int start) {
      const auto chroma = random_values<float>(length, -3, 3),
                 gate = random_values<float>(length, 0, 1, 2);
      const auto before = random_values<std::uint16_t>(start + length, 0, 65535, 3);
      auto codes = before;
      add_chroma(chroma.data(), gate.data(), 9000, std::span(codes).subspan(start));
      for (int n = 0; n < length; ++n) {
        CHECK_NEAR(codes[start + n],
                   std::clamp(before[start + n] + 9000.0 * gate[n] * chroma[n], 0.0, 65535.0),
                   0.51);
      }
    });
  });
}

// A steady tone has a plain answer for the whole chain of kernels: its frequency, and nothing left.
ATV_TEST(the_demodulators_kernels_measure_and_remove_any_tone) {
  const auto hz_on = [](int line) { return 3900e3 + 122e3 * line; };
  for_each_simd_target([&] {
    LineGroup lines(1135);
    for (int n = 0; n < 1135 * kGroupLines; ++n) {
      const int x = n / kGroupLines;
      lines.column(0)[n] =
          static_cast<float>(0.4 + 0.2 * std::sin(2 * pi * hz_on(n % kGroupLines) * x / kRateHz));
    }
    SecamDemodulator demodulator;
    const LineGroup& out = demodulator.demodulate(lines, {1, {4250e3, 4406250}, true}, 0, 1);
    demodulator.remove_subcarrier(lines);
    for (int line = 0; line < kGroupLines; ++line) {
      for (int n = 200; n < 480; ++n) {
        const double difference = out.column(n)[line];
        CHECK_NEAR(hz_of({0, difference, difference}, line % 2 == 1), hz_on(line), 1000);
      }
      for (int x = 300; x < 1000; ++x) CHECK_NEAR(lines.column(x)[line], 0.4, 0.008);
    }
  });
}

ATV_TEST(a_group_of_lines_is_filtered_as_each_would_be_alone) {
  for_each_simd_target([] {
    for (const int width : {16, 37, 101}) {
      const auto codes = random_values<std::uint16_t>(1 + kGroupLines * width, 0, 65535);
      LineGroup group(width);
      group.read({&codes[1], width, width, kGroupLines}, 1e-4, 20000);
      const Grid grid{width * 3 / 4, -1.2, 1.4};
      const Kernel kernel = lowpass_kernel(0.3, 6, 4);
      FloatRows out(grid.count, kGroupLines);
      GroupFilter(width, grid, kernel).apply(group, out.view());

      for (int x = 0; x < grid.count; ++x) {
        const Taps taps = taps_at(grid.first + x * grid.step, width, kernel);
        for (int y = 0; y < kGroupLines; ++y) {
          const double sum = std::inner_product(taps.weights.begin(), taps.weights.end(),
                                                &codes[1 + y * width + taps.first], 0.0);
          CHECK_NEAR(out.row(y)[x], 1e-4 * (sum - 20000), 1e-5);
        }
      }
    }
  });
}
