// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsdec: what it chooses, what it says, and that downstream notices no change.
#include "base/caps.h"
#include "base/tags.h"
#include "composite/synthetic.h"
#include "support/folder.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

struct Part {
  RasterFormat format;
  std::vector<RasterImage> rasters;
};

Part bars(const std::string& encoder, const RasterFormat& format, int frames = 2, bool yc = false) {
  return {format, encode_scene(encoder, format, colour_bars, frames, yc)};
}

// The messages so far, as "colour@frame " each.
std::string said(Harness& harness, Rational rate) {
  std::string text;
  while (const MessagePtr message = harness.pop_message(GST_MESSAGE_ELEMENT)) {
    const GstStructure* fields = gst_message_get_structure(message.get());
    guint64 timestamp = 0;
    gboolean yc = FALSE;
    CHECK(gst_structure_get(fields, "timestamp", G_TYPE_UINT64, &timestamp, "y-c", G_TYPE_BOOLEAN,
                            &yc, nullptr));
    text += gst_structure_get_string(fields, "colour") + std::string(yc ? "/yc@" : "@") +
            std::to_string(std::lround(1e-9 * static_cast<double>(timestamp) * rate.value())) + " ";
  }
  return text;
}

// Checks that there is one unbroken stream of pictures, and gives how many of them are not the
// bars.
int play(Harness& harness, const std::vector<Part>& parts) {
  int frames = 0;
  for (const Part& part : parts) {
    for (const RasterImage& raster : part.rasters) harness.push_raster(part.format, raster);
    frames += static_cast<int>(part.rasters.size());
  }
  harness.push_eos();

  std::string events;
  while (const EventPtr event{gst_harness_try_pull_event(harness.get())})
    events += GST_EVENT_TYPE_NAME(event.get()) + std::string(" ");
  CHECK_CONTAINS("<" + events + ">", "<stream-start caps segment eos >");
  CHECK_EQ(harness.waiting(), frames);
  int wrong = 0;
  for (int frame = 0; frame < frames; ++frame) {
    const Context context("frame " + std::to_string(frame));
    const BufferPtr buffer = harness.pull();
    CHECK_NEAR(1e-9 * GST_BUFFER_PTS(buffer.get()) * parts[0].format.frame_rate.value(), frame,
               0.01);
    CHECK(GST_BUFFER_IS_DISCONT(buffer.get()) == (frame == 0));
    const Picture picture(buffer.get(), harness.output_caps().get());
    const bool is_right = picture.bar_error_codes() <= 1 ||
                          (picture.height() == 576 && secam_bar_error_codes(picture) <= 1);
    wrong += is_right ? 0 : 1;
  }
  return wrong;
}

}  // namespace

ATV_TEST(it_follows_every_system_of_625_lines_with_one_set_of_caps) {
  Harness harness("cvbsdec separation=3d");
  CHECK_EQ(play(harness, {bars("palenc", kPal), bars("secamenc identification=field", kPal),
                          bars("tdmcompress", kCompressed32, 1), bars("secamenc", kPal, 1, true),
                          bars("palenc standard=pal-n", kPalN, 1)}),
           0);
  CHECK_CONTAINS(said(harness, kRate625), "pal@0 secam@2 compressed@4 secam/yc@5 pal-n@6 ");
}

ATV_TEST(it_follows_every_system_of_525_lines_with_one_set_of_caps) {
  Part sequential = bars("fscenc", kNtsc, 5);
  sequential.rasters.erase(sequential.rasters.begin(),
                           sequential.rasters.begin() + 2);  // So it starts without a flag.
  Harness harness("cvbsdec");
  CHECK_EQ(play(harness, {sequential,
                          {kNtsc, {synthesise_hybrid(true, 0), synthesise_hybrid(false, 1)}},
                          bars("ntscenc", kNtsc, 1, true),
                          bars("palenc standard=pal-m", kPalM, 1)}),
           0);
  CHECK_CONTAINS(said(harness, kRateNtsc),
                 "field-sequential@0 pal-60@3 ntsc-443@4 ntsc/yc@5 pal-m@6 ");
}

ATV_TEST(colour_counts_as_lost_after_three_frames) {
  Harness harness("cvbsdec");
  const Part secam = bars("secamenc", kPal, 1);
  CHECK_EQ(play(harness, {secam, bars("rs170sync", kPal, 2), secam, bars("rs170sync", kPal, 3)}),
           5);
  CHECK_CONTAINS("<" + said(harness, kRate625), "<secam@0 monochrome@6 ");
}

ATV_TEST(a_test_signal_on_the_flags_line_is_monochrome) {
  for (const int frames : {1, 4}) {
    Part grey = bars("rs170sync", kRs170, frames);
    for (RasterImage& raster : grey.rasters) std::fill_n(&raster.view().line(18)[200], 300, 51200);
    Harness harness("cvbsdec");
    CHECK_EQ(play(harness, {grey}), frames);
    CHECK(said(harness, kRateRs170) == "monochrome@0 ");
  }
}

ATV_TEST(properties_and_tags_reach_each_decoder) {
  Harness harness("cvbsdec saturation=0.5");
  harness.set_input_caps(raster_caps_text(kPal));
  gst_harness_push_event(harness.get(),
                         gst_event_new_tag(gst_tag_list_new(widescreen_tag(), TRUE, nullptr)));
  const RasterImage secam = bars("secamenc", kPal, 1).rasters[0];
  const auto red_of = [&](const RasterImage& raster) {
    harness.push_raster(kPal, raster);
    CHECK_CONTAINS(caps_text(harness.output_caps().get()), "pixel-aspect-ratio=(fraction)16/11");
    return harness.pull_picture().at(510, 100)[2] / bar_colour(5)[2];
  };
  CHECK_NEAR(red_of(synthesise(kPal, soft_bars, 0)), 0.5, 0.01);
  CHECK_NEAR(red_of(secam), 0.5, 0.01);
  harness.set("saturation", "1");
  harness.set("separation", "lowpass");
  CHECK_NEAR(red_of(secam), 1, 0.01);
  harness.set("colour", "monochrome");
  CHECK_EQ(red_of(secam), 0);

  harness.set("colour", "pal-60");
  CHECK_NEAR(red_of(secam), 1, 0.01);
  CHECK_CONTAINS(harness.pop_warnings(), "PAL-60, which is not sent in a raster of PAL");
}

ATV_TEST(another_number_of_lines_brings_other_caps) {
  Harness harness("cvbsdec");
  for (const RasterFormat& format : {kNtsc, kPal}) {
    harness.push_raster(format, synthesise(format, soft_bars, 0));
    const Picture picture = harness.pull_picture();
    CHECK_EQ(picture.height(), format.lines() == 525 ? 480 : 576);
    CHECK_AT_MOST(picture.bar_error_codes(), 1);
  }
}

ATV_TEST(a_decoder_that_is_not_installed_is_named) {
  const Part compressed = bars("tdmcompress", kCompressed32, 1);
  const ObjectPtr<GstPluginFeature> feature(
      gst_registry_lookup_feature(gst_registry_get(), "tdmexpand"));
  gst_registry_remove_feature(gst_registry_get(), feature.get());
  Harness harness("cvbsdec");
  harness.push_raster(kPal, synthesise(kPal, soft_bars, 0));
  harness.set_input_caps(raster_caps_text(kCompressed32));
  CHECK(harness.push(make_raster_buffer(compressed.rasters[0])) < GST_FLOW_OK);
  gst_registry_add_feature(gst_registry_get(), feature.get());
  CHECK_CONTAINS(harness.pop_error(), "needs tdmexpand, which is not installed");
}

ATV_TEST(a_short_buffer_is_an_error) {
  Harness harness("cvbsdec");
  harness.set_input_caps(raster_caps_text(kPal));
  CHECK_EQ(harness.push(BufferPtr(gst_buffer_new_allocate(nullptr, 100, nullptr))), GST_FLOW_ERROR);
  CHECK_CONTAINS(harness.pop_error(), "100 bytes");
}

// hacktv's SECAM pre-emphasis is right only at 16 MS/s. Its card has 75 % bars above the middle.
ATV_TEST(it_reads_hacktvs_secam_and_apollo_colour) {
  const ScratchFolder folder;
  for (const auto& [mode, colour] :
       {std::pair{"secam", "secam"}, {"apollo-fsc", "field-sequential"}}) {
    const Context context(mode);
    const std::string command = std::string("sh -c 'hacktv -m ") + mode +
                                " -s 16000000 -t int16 -o - test 2>/dev/null | head -c 6000000 >" +
                                folder / "card'";
    CHECK(g_spawn_command_line_sync(command.c_str(), nullptr, nullptr, nullptr, nullptr));
    Pipeline pipeline("filesrc location=" + folder / "card" +
                      " ! rawaudioparse pcm-format=s16le num-channels=1 sample-rate=16000000 ! "
                      "cvbslock ! cvbsdec name=dec ! fakesink name=sink");
    const auto& received = pipeline.record("sink");
    CHECK(pipeline.run().empty());
    g_autoptr(GstStructure) stats = nullptr;
    g_object_get(pipeline.element("dec").get(), "stats", &stats, nullptr);
    CHECK_CONTAINS(gst_structure_get_string(stats, "colour"), colour);

    CHECK_AT_LEAST(received.size(), 3);
    for (const auto& [buffer, caps] : received) {
      const Picture picture(buffer.get(), caps.get());
      // Apollo's white is lower against its syncs than NTSC's.
      const double white = picture.mean(55, 120, 20, 100)[0];
      CHECK_RANGE(white, 0.9, 1.02);
      for (int bar = 1; bar < 8; ++bar) {
        const Ycc found = picture.mean(90 * bar + 50, 120, 20, 100);
        for (int c = 0; c < 3; ++c) CHECK_NEAR(found[c] / white, bar_colour(bar)[c], 0.02);
      }
    }
  }
}
