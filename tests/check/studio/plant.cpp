// SPDX-License-Identifier: LGPL-2.1-or-later
// The plant of the manual, measured against MIL-STD-188-318.
#include <numbers>

#include "base/caps.h"
#include "signals.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

// The recipe's picture path, from a camera to the mixer's output.
const std::string kMixer =
    "compositor background=black ! video/x-raw,format=Y444 ! "
    "textoverlay text=CAMERA valignment=bottom ! ";

// The switcher, with bars on the input that is not selected.
std::string switched(const std::string& source, int frames) {
  return "cvbstestsrc num-buffers=" + std::to_string(frames) + " ! s.sink_1 " + source +
         " ! s.sink_0 cvbsswitch name=s";
}

Meters through_switcher(const std::string& pattern, const RasterFormat& format) {
  const std::string source = "cvbstestsrc num-buffers=2 pattern=" + pattern;
  return {format, run_to_rasters(switched(source, 2), format)};
}

// How much of a grating's contrast reaches the monitor, at so many lines per picture height.
double modulation(const std::string& encoder, const RasterFormat& format, double lines,
                  bool across) {
  // 528 pixels, or 480 rows, make a picture height.
  const auto wave = [&](int x, int row) { return pi * lines * (across ? x / 528.0 : row / 480.0); };
  Pipeline chain("appsrc name=camera format=time ! framedenoise ! videoconvert ! " + kMixer +
                 encoder + " ! " + raster_caps_text(format) +
                 " ! cvbsswitch ! ntscdec ! video/x-raw,format=Y444_10LE ! fakesink name=monitor");
  const auto& pictures = chain.record("monitor");
  const auto camera = chain.element("camera");
  g_object_set(camera.get(), "caps", parse_caps(picture_caps(format)).get(), nullptr);
  gst_element_set_state(chain.get(), GST_STATE_PAUSED);
  GstFlowReturn flow = GST_FLOW_OK;
  for (int frame = 0; frame < 2; ++frame) {
    const Scene grating = [&](int x, int row) { return Ycc{0.5 + 0.4 * std::cos(wave(x, row))}; };
    g_signal_emit_by_name(camera.get(), "push-buffer",
                          at_frame(make_picture(format, grating), frame, format.frame_rate).get(),
                          &flow);
  }
  g_signal_emit_by_name(camera.get(), "end-of-stream", &flow);
  CHECK(chain.run().empty());
  const Picture monitor(pictures.at(1).buffer.get(), pictures.at(1).caps.get());

  double sum = 0;
  for (int row = 96; row < 288; ++row) {
    for (int x = 96; x < 624; ++x) sum += (monitor.at(x, row)[0] - 0.5) * std::cos(wave(x, row));
  }
  const double share = sum / (192 * 528) / 0.2;
  g_print("%s, %.0f lines %s: %.1f %%\n", encoder.c_str(), lines, across ? "across" : "down",
          100 * share);
  return share;
}

}  // namespace

ATV_TEST(the_switcher_meets_sections_5_1_3_and_5_2_3) {
  for (const RasterFormat& format : {kNtsc, kWide525}) {
    const Meters lines = through_switcher("field-square-wave test-lines=true", format);
    CHECK_CONTAINS(lines.report(), "Overall: PASS");
    CHECK_CONTAINS(lines.report(), "0 outside, 1 not measured");
    CHECK_AT_MOST(through_switcher("black", format)["crosstalk"], -50);
    CHECK_AT_MOST(through_switcher("pulse-and-bar", format)["overshoot"], 1);
  }
  const Meters wide = through_switcher("multiburst", kWide525);
  CHECK_NEAR(wide["packet-6-frequency"], 10, 0.01);
  CHECK_NEAR(wide["frequency-response"], 0, 0.5);
}

ATV_TEST(paths_match_within_a_degree_and_retiming_stays_within_the_limits) {
  // This circuit delays everything by 100 ns, which is 129 degrees.
  Rasters late = test_signal("pattern=field-square-wave test-lines=true", kNtsc, 2);
  for (RasterImage& raster : late) {
    const RasterImage sent = raster;
    const Monitor monitor(kNtsc, sent);
    for (int line = 2; line < 525; ++line) {
      for (int x = 0; x < 910; ++x) {
        const bool is_flat = line > 30 && line != 280 && x > 160 && x < 860;
        if (is_flat) continue;
        raster.view().line(line)[x] =
            std::lround(15360 + 50.176 * monitor.mv_at(line, kNtsc.time_us(x) - 0.1));
      }
    }
  }
  CHECK_NEAR(Meters(kNtsc, late)["subcarrier-phase"], -128.9, 0.5);

  Harness switcher(gst_harness_new_with_padnames("cvbsswitch", "sink_0", "src"));
  Rasters retimed;
  for (const RasterImage& raster : late) {
    switcher.push_raster(kNtsc, raster);
    retimed.push_back(switcher.pull_raster());
  }
  const Meters read(kNtsc, retimed);
  CHECK_NEAR(read["subcarrier-phase"], 0, 1);
  CHECK_NEAR(read["sync-delay"], 0, 5);
  g_print("After retiming by 100 ns:\n%s", read.report().c_str());
  CHECK_CONTAINS(read.report(), "Overall: PASS");
}

// At least half of the contrast: a chart is still read at a tenth.
ATV_TEST(the_chain_resolves_450_by_350_lines) {
  for (const auto& [encoder, format] : {std::pair{"rs170sync", kRs170}, {"ntscenc", kNtsc}}) {
    CHECK_RANGE(modulation(encoder, format, 450, true), 0.5, 1.05);
    CHECK_RANGE(modulation(encoder, format, 350, false), 0.5, 1.05);
  }
}

// A decoder leaves noise of a narrow band, above all in the colour.
ATV_TEST(the_noise_reducer_gains_ten_decibels_on_decoded_pictures) {
  const Rasters black = test_signal("pattern=black", kNtsc, 2);
  const auto noise = random_values<int>(1 << 20, -1200, 1200);
  Harness decoder("ntscdec ! capsfilter caps=video/x-raw,format=Y444_10LE");
  Harness reducer("framedenoise");
  BufferPtr noisy;
  BufferPtr quiet;
  for (int frame = 0; frame < 20; ++frame) {
    RasterImage raster = black[frame % 2];
    for (int line = 20; line <= 525; ++line) {
      for (int x = 125; x < 895; ++x) {
        raster.view().line(line)[x] += 15000 + noise[frame * 28001 + line * 910 + x];
      }
    }
    decoder.push_raster(kNtsc, raster);
    noisy = decoder.pull();
    reducer.set_input_caps(caps_text(decoder.output_caps().get()));
    CHECK_EQ(reducer.push(BufferPtr(gst_buffer_ref(noisy.get()))), GST_FLOW_OK);
    quiet = reducer.pull();
  }

  const auto power = [&](const BufferPtr& buffer, int plane) {
    const Picture picture(buffer.get(), decoder.output_caps().get());
    const double mean = picture.mean(40, 20, 640, 440)[plane];
    double sum = 0;
    for (int row = 20; row < 460; ++row) {
      for (int x = 40; x < 680; ++x) sum += std::pow(picture.at(x, row)[plane] - mean, 2);
    }
    return sum;
  };
  for (int plane = 0; plane < 3; ++plane) {
    const double gain_db = 10 * std::log10(power(noisy, plane) / power(quiet, plane));
    g_print("noise reducer, plane %d: %.1f dB\n", plane, gain_db);
    CHECK_AT_LEAST(gain_db, 10);
  }
}

ATV_TEST(the_chain_keeps_its_signal_to_noise_ratio_and_its_sound) {
  // Two inputs with a tone each, and a cut half way.
  const auto input = [](const std::string& name, const std::string& pad, int hz) {
    return " videotestsrc pattern=white num-buffers=8 ! "
           "video/x-raw,width=720,height=480,framerate=30000/1001 ! " +
           kMixer + "ntscenc ! sisenc name=" + name + " ! s." + pad +
           " audiotestsrc num-buffers=20 freq=" + std::to_string(hz) +
           " volume=0.25 ! audiomixer ! " + name + ".audio";
  };
  Pipeline plant(
      "cvbsswitch name=s dwell=133000000 ! cvbsmeter name=meter ! sisdec name=d ! queue ! ntscdec "
      "! video/x-raw,format=Y444_10LE ! fakesink name=monitor "
      "d.audio ! queue ! audio/x-raw,format=F32LE,rate=48000,channels=1 ! fakesink name=speaker" +
      input("a", "sink_0", 1000) + input("b", "sink_1", 3000));
  const auto& pictures = plant.record("monitor");
  const auto& sounds = plant.record("speaker");
  CHECK(plant.run().empty());
  CHECK_CONTAINS(report_of(plant.element("meter").get()), "Overall: PASS");

  // Section 5.1.8: 42 dB on a white card.
  const Picture card(pictures[2].buffer.get(), pictures[2].caps.get());
  double error = 0;
  for (int row = 50; row < 350; ++row) {
    for (int x = 50; x < 650; ++x) error += std::pow(card.at(x, row)[0] - 1, 2) / (300 * 600);
  }
  g_print("error on a white card: %.1f dB\n", decibels(std::sqrt(error) + 1e-5));
  CHECK_AT_MOST(std::sqrt(error), std::pow(10, -42 / 20.0));

  std::vector<float> sound;
  for (const auto& piece : sounds) {
    const std::size_t had = sound.size();
    sound.resize(had + gst_buffer_get_size(piece.buffer.get()) / sizeof(float));
    gst_buffer_extract(piece.buffer.get(), 0, &sound[had], (sound.size() - had) * sizeof(float));
  }
  const auto level_db = [&](int first, double hz) {
    std::complex<double> sum;
    for (int n = first; n < first + 2400; ++n) {
      sum += std::polar(1.0, 2 * pi * hz * n / 48000) * static_cast<double>(sound.at(n));
    }
    return decibels(std::abs(sum) / 1200 / 0.25);
  };
  // Sections 5.2.4.2.4 and 5.2.4.2.5: unity gain within 1 dB, and the other input gone.
  CHECK_NEAR(level_db(3000, 1000), 0, 1);
  CHECK_NEAR(level_db(9000, 3000), 0, 1);
  CHECK_AT_MOST(level_db(9000, 1000), -70);
}
