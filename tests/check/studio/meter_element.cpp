// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsmeter as an element: its messages, its report, and the rasters that it takes.
#include <fstream>

#include "support/recordings.h"
#include "waveform.h"

using namespace atv;
using namespace atv::test;

ATV_TEST(messages_come_at_the_interval_and_the_raster_passes_unchanged) {
  const RasterImage pal = test_signal("", kPal)[0];
  Harness harness("cvbsmeter interval=80000000");
  const auto next_duration_ms = [&] {
    const MessagePtr message = harness.pop_message(GST_MESSAGE_ELEMENT);
    guint64 duration = 0;
    if (message)
      gst_structure_get_uint64(gst_message_get_structure(message.get()), "duration", &duration);
    return duration / GST_MSECOND;
  };

  harness.set_input_caps(raster_caps_text(kPal));
  CHECK_EQ(harness.push(at_frame(make_raster_buffer(pal, 9), 0, kRate625)), GST_FLOW_OK);
  CHECK(harness.pull_raster() == pal);
  harness.flush();
  for (int frame = 0; frame < 3; ++frame) harness.push_raster(kPal, pal);
  harness.set("interval", "0");
  for (int frame = 0; frame < 2; ++frame) harness.push_raster(kPal, pal);
  harness.push_raster(kNtsc, test_signal("", kNtsc)[0]);
  harness.push_eos();
  for (const int wanted_ms : {80, 120, 33, 0}) CHECK_EQ(next_duration_ms(), wanted_ms);

  harness.restart();
  harness.push_raster(kPal, pal);
  harness.push_eos();
  CHECK_EQ(next_duration_ms(), 40);
}

ATV_TEST(the_report_passes_a_good_signal_and_fails_a_bad_one) {
  const Waveform clean("test-lines=true pattern=field-square-wave", kNtsc);
  CHECK_CONTAINS(clean.measure().report(), "Overall: PASS (18 within limits, 0 outside, 1 not");
  const std::string report = clean.noisy(57).measure().report();
  const std::size_t row = report.find("snr-5mhz");
  CHECK_CONTAINS(report.substr(row, report.find('\n', row) - row), "FAIL    at least 60.0");
  CHECK_CONTAINS(report, "Overall: FAIL");

  const std::string folder = take_string(g_dir_make_tmp(nullptr, nullptr));
  const std::string path = folder + "/report.txt";
  const auto run = [](const std::string& location) {
    return Pipeline("cvbstestsrc num-buffers=2 ! cvbsmeter report-location=" + location +
                    " ! fakesink")
        .run();
  };
  CHECK(run(path).empty());
  std::string first_line;
  std::getline(std::ifstream(path), first_line);
  CHECK_CONTAINS(first_line, "NTSC, 910 x 525, 2 frames");
  CHECK_CONTAINS(run(folder + "/missing/report.txt"), "No such file or directory");
  CHECK(std::remove(path.c_str()) == 0 && std::remove(folder.c_str()) == 0);
}

ATV_TEST(other_colour_systems_are_named_and_get_only_the_readings_that_suit_them) {
  const auto measure_once = [](const RasterFormat& format, const RasterImage& raster,
                               const std::string& colour) {
    Harness harness("cvbsmeter");
    harness.push_raster(format, raster);
    CHECK((harness.pop_warnings().find("SECAM") != std::string::npos) == (colour == "secam"));
    harness.push_eos();
    StructurePtr fields(gst_structure_copy(
        gst_message_get_structure(harness.pop_message(GST_MESSAGE_ELEMENT).get())));
    CHECK_CONTAINS(gst_structure_get_string(fields.get(), "colour"), colour);
    CHECK(gst_structure_has_field(fields.get(), "sync-amplitude"));
    CHECK(!gst_structure_has_field(fields.get(), "sch-phase"));
    return fields;
  };
  double burst = 0, sync = 0;
  const auto hybrid = measure_once(kNtsc, test_signal("colour=pal-60", kNtsc, 1)[0], "pal-60");
  CHECK(gst_structure_get(hybrid.get(), "burst-amplitude", G_TYPE_DOUBLE, &burst, "sync-amplitude",
                          G_TYPE_DOUBLE, &sync, nullptr));
  CHECK_NEAR(burst / sync, 1, 0.01);
  const auto secam = measure_once(kPal, recorded_rasters("secam.raster.gz", 1135, 625)[0], "secam");
  CHECK(!gst_structure_has_field(secam.get(), "burst-amplitude") &&
        !gst_structure_has_field(secam.get(), "snr"));
}

ATV_TEST(y_c_is_measured_as_its_sum_and_passes_unchanged) {
  const RasterImage raster = recorded_rasters("ntsc-yc.raster.gz", 910, 1050)[0];
  Harness harness("cvbsmeter");
  harness.push_raster(kNtsc, raster);
  CHECK(harness.pull_raster() == raster);
  harness.push_eos();
  const MessagePtr message = harness.pop_message(GST_MESSAGE_ELEMENT);
  for (const char* reading : {"burst-amplitude", "sync-amplitude"}) {
    double mv = 0;
    CHECK(gst_structure_get_double(gst_message_get_structure(message.get()), reading, &mv));
    CHECK_NEAR(mv, 285.7, 2);
  }
}
