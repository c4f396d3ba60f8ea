// SPDX-License-Identifier: LGPL-2.1-or-later
// ntscdec and paldec as elements: formats, timing, threads and bad input.
#include <atomic>
#include <complex>
#include <thread>

#include "base/caps.h"
#include "base/tags.h"
#include "support/pipeline.h"
#include "support/suite.h"
#include "support/targets.h"
#include "synthetic.h"

using namespace atv;
using namespace atv::test;

namespace {

// Still on the left and moving on the right, so that both of 3d's paths are taken.
Ycc half_moving(double x, int row, int frame) { return rings(x < 360 ? x : x + frame, row, 0); }

GstClockTime frame_time(gint64 frame) {
  return gst_util_uint64_scale(frame, 1001 * GST_SECOND, 30000);
}

void push_setup_tag(Harness& harness, bool setup) {
  CHECK(gst_harness_push_event(
      harness.get(), gst_event_new_tag(gst_tag_list_new(setup_tag(), gboolean{setup}, nullptr))));
}

}  // namespace

ATV_TEST(every_output_format_holds_the_bars) {
  const RasterImage raster = synthesise(kPal, soft_bars, 0);
  for (const std::string format : {"I422_10LE", "Y444_10LE", "Y42B", "I420", "Y444"}) {
    const Context context(format);
    Harness harness("paldec n-threads=5");
    harness.set_output_caps("video/x-raw,format=" + format);
    harness.push_raster(kPal, raster);
    const Picture picture = harness.pull_picture();
    CHECK_EQ(picture.height(), 576);
    CHECK_AT_MOST(picture.bar_error_codes(), 0.6);
  }
}

ATV_TEST(subsampled_colour_is_sited_on_the_even_pixels) {
  const RasterImage raster = synthesise(kNtsc, soft_bars, 0);
  Harness harness("ntscdec");
  harness.push_raster(kNtsc, raster);
  CHECK_CONTAINS(caps_text(harness.output_caps().get()), "I422_10LE");
  const Picture subsampled = harness.pull_picture();
  const Picture full = decode_one(kNtsc, raster);
  for (int x = 350; x < 370; x += 2) CHECK_NEAR(subsampled.at(x, 99)[2], full.at(x, 99)[2], 0.002);
}

ATV_TEST(threads_and_padded_rows_change_nothing) {
  for (const RasterFormat& format : {kNtsc, kPalN}) {
    const auto rasters = synthesise_run(format, half_moving, 3);
    const Picture wanted = decode_run(format, rasters, "separation=3d")[1];
    for (const std::string threads : {"0", "3", "64"}) {
      const Context context(std::string(format.name) + " " + threads);
      CHECK_EQ(
          worst_codes(decode_run(format, rasters, "separation=3d n-threads=" + threads)[1], wanted),
          0);
    }

    Harness harness(decoder_for(format) + "separation=3d");
    harness.set_output_caps("video/x-raw,format=Y444_10LE");
    harness.set_input_caps(raster_caps_text(format));
    for (int n = 0; n < 3; ++n) {
      CHECK_EQ(harness.push(at_frame(make_raster_buffer(rasters[n], 7 * n), n, format.frame_rate)),
               GST_FLOW_OK);
    }
    harness.pull();
    CHECK_EQ(worst_codes(harness.pull_picture(), wanted), 0);
  }
}

ATV_TEST(simd_targets_agree) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const auto rasters = synthesise_run(format, half_moving, 3);
    const Picture wanted = decode_run(format, rasters, "separation=3d")[1];
    for_each_simd_target(
        [&] { CHECK_EQ(worst_codes(decode_run(format, rasters, "separation=3d")[1], wanted), 0); });
  }
}

ATV_TEST(memory_that_an_application_wrapped_goes_back_with_its_picture) {
  RasterImage raster = synthesise(kNtsc, soft_bars, 0);
  const gsize bytes = sizeof(std::uint16_t) * kNtsc.width * kNtsc.lines();
  bool is_back = false;
  Harness harness("ntscdec");
  harness.set_input_caps(raster_caps_text(kNtsc));
  BufferPtr wrapped(gst_buffer_new_wrapped_full(
      GST_MEMORY_FLAG_READONLY, raster.view().data, bytes, 0, bytes, &is_back,
      [](gpointer flag) { *static_cast<bool*>(flag) = true; }));
  CHECK_EQ(harness.push(at_frame(std::move(wrapped), 0, kNtsc.frame_rate)), GST_FLOW_OK);
  CHECK_EQ(harness.waiting(), 1);
  CHECK(is_back);
}

ATV_TEST(a_range_with_one_frame_of_overlap_equals_the_whole) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const auto rasters =
        synthesise_run(format, half_moving, 5, {.jitter_degrees = 3, .noise_rms = 0.005});
    const auto last_three = std::span(rasters).last(3);
    const auto whole = decode_run(format, rasters, "separation=3d");
    const auto part = decode_run(format, last_three, "separation=3d");
    CHECK_EQ(worst_codes(part[1], whole[3]), 0);
    CHECK_EQ(worst_codes(part[2], whole[4]), 0);
    CHECK_AT_LEAST(worst_codes(part[0], whole[2]), 1);
    CHECK_EQ(worst_codes(decode_run(format, rasters)[4], decode_one(format, rasters[4])), 0);
  }
}

ATV_TEST(only_3d_holds_a_frame_and_it_says_so) {
  const RasterImage raster = synthesise(kNtsc, soft_bars, 0);
  Harness harness("ntscdec");
  harness.push_raster(kNtsc, raster);
  CHECK_EQ(harness.waiting(), 1);
  CHECK_EQ(gst_harness_query_latency(harness.get()), 0);

  harness.set("separation", "3d");
  for (int n = 0; n < 2; ++n) harness.push_raster(kNtsc, raster);
  CHECK_EQ(harness.waiting(), 2);
  CHECK(harness.pop_message(GST_MESSAGE_LATENCY));
  CHECK_NEAR(gst_harness_query_latency(harness.get()), frame_time(1), 1);

  harness.set("separation", "notch");
  harness.push_raster(kNtsc, raster);
  CHECK_EQ(gst_harness_query_latency(harness.get()), 0);
  harness.set("separation", "3d");
  harness.push_raster(kNtsc, raster);
  harness.push_eos();
  CHECK_EQ(harness.waiting(), 5);
  for (int n = 0; n < 5; ++n) CHECK_NEAR(GST_BUFFER_PTS(harness.pull().get()), frame_time(n), 1);
}

ATV_TEST(a_flush_a_discontinuity_and_a_restart_forget_the_frames_before) {
  const auto rasters = synthesise_run(kNtsc, rings, 2);
  const Picture alone = decode_one(kNtsc, rasters[1]);
  for (const std::string upset : {"flush", "discont", "restart"}) {
    const Context context(upset);
    Harness harness("ntscdec separation=3d");
    harness.set_output_caps("video/x-raw,format=Y444_10LE");
    harness.push_raster(kNtsc, rasters[0]);

    BufferPtr next = at_frame(make_raster_buffer(rasters[1]), 1, kRateNtsc);
    if (upset == "discont") GST_BUFFER_FLAG_SET(next.get(), GST_BUFFER_FLAG_DISCONT);
    if (upset == "flush") harness.flush();
    if (upset == "restart") {
      harness.restart();
      harness.set_input_caps(raster_caps_text(kNtsc));
    }
    CHECK_EQ(harness.push(std::move(next)), GST_FLOW_OK);
    harness.push_eos();

    CHECK_EQ(harness.waiting(), upset == "discont" ? 2 : 1);
    if (upset == "discont") harness.pull();
    CHECK_EQ(worst_codes(harness.pull_picture(), alone), 0);
  }
}

ATV_TEST(a_seek_gives_exactly_its_frames) {
  Pipeline pipeline(
      "videotestsrc ! video/x-raw,width=720,height=576,framerate=25/1 ! palenc ! "
      "paldec separation=3d ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  pipeline.seek(2 * GST_SECOND, 2120 * GST_MSECOND);
  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 3);
  CHECK_EQ(GST_BUFFER_PTS(received[0].buffer.get()), 2 * GST_SECOND);
}

ATV_TEST(the_standard_may_change_in_mid_stream) {
  Harness harness("paldec separation=3d");
  const std::array formats{kPal, kPalN, kPalM};
  for (std::size_t n = 0; n < formats.size(); ++n) {
    harness.push_raster(formats[n], synthesise(formats[n], soft_bars, 0));
    CHECK_EQ(harness.waiting(), n == 0 ? 0 : 1);
    if (n > 0) CHECK(harness.pull());
  }
  harness.push_eos();
  const Picture last = harness.pull_picture();
  CHECK_EQ(last.height(), 480);
  CHECK_AT_MOST(last.bar_error_codes(), 0.3);
}

ATV_TEST(the_setup_tag_holds_until_the_property_is_set) {
  const RasterImage japanese = synthesise(kNtsc, soft_bars, 0, {.setup = false});
  Harness harness("ntscdec");
  const auto error_codes = [&] {
    harness.push_raster(kNtsc, japanese);
    return harness.pull_picture().bar_error_codes();
  };
  CHECK_AT_LEAST(error_codes(), 10);
  push_setup_tag(harness, false);
  CHECK_AT_MOST(error_codes(), 0.3);
  harness.set("setup", "true");
  CHECK_AT_LEAST(error_codes(), 10);
}

ATV_TEST(properties_may_change_from_another_thread) {
  const auto rasters = synthesise_run(kNtsc, soft_bars, 2);
  Harness harness("ntscdec n-threads=2");
  std::atomic<bool> done = false;
  std::thread meddler([&] {
    for (int n = 0; !done; ++n) {
      g_object_set(harness.element(), "separation", n % 4, "chroma", n / 4 % 2, "hue", n % 2 * 0.1,
                   "saturation", 1 + n % 3 * 0.001, "auto-saturation", n % 5 > 0, nullptr);
      g_usleep(200);
    }
  });
  for (int n = 0; n < 12; ++n) harness.push_raster(kNtsc, rasters[n % 2]);
  done = true;
  meddler.join();

  harness.push_eos();
  CHECK_EQ(harness.waiting(), 12);
  while (harness.waiting() > 0) CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 0.6);
}

ATV_TEST(a_raster_of_another_kind_is_refused_by_name) {
  const auto refusal = [](const std::string& decoder, const RasterFormat& format) {
    return Pipeline("videotestsrc num-buffers=1 ! " + raster_caps_text(format) + " ! " + decoder +
                    " ! fakesink")
        .run();
  };
  CHECK_CONTAINS(refusal("ntscdec", kPalM), "PAL-M");
  CHECK_CONTAINS(refusal("paldec", kCompressed43), "tdmexpand");
}

ATV_TEST(random_samples_leave_no_trace_on_the_next_picture) {
  for (const RasterFormat& format : {kNtsc, kPalM}) {
    const RasterImage bars = synthesise(format, soft_bars, 0);
    std::vector rasters{RasterImage(format.width, 525, 65535), RasterImage(format.width, 525, 0),
                        bars, bars, bars};
    const auto noise = random_values<std::uint16_t>(format.width * 525, 0, 65535);
    std::ranges::copy(noise, rasters[2].view().data);
    for (int line = 1; line <= 525; ++line) {  // Behind a good burst, so that the combs run.
      std::ranges::copy(rasters[2].view().line(line).subspan(130),
                        rasters[3].view().line(line).begin() + 130);
    }
    const auto pictures = decode_run(format, rasters, "separation=3d");
    CHECK_EQ(pictures.size(), 5);
    CHECK_EQ(worst_codes(pictures[4], decode_one(format, bars)), 0);
    CHECK_AT_MOST(decode_run(format, rasters, "separation=motion").at(4).bar_error_codes(), 0.3);
  }
}
