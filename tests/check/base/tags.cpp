// SPDX-License-Identifier: LGPL-2.1-or-later
// Black level and picture shape travel as tags.
#include "base/tags.h"

#include "base/caps.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

void push_tag(Harness& harness, const char* tag, gboolean value) {
  CHECK(gst_harness_push_event(harness.get(),
                               gst_event_new_tag(gst_tag_list_new(tag, value, nullptr))));
}

std::optional<bool> sticky_tag(Harness& harness, const char* tag) {
  const EventPtr event(gst_pad_get_sticky_event(harness.get()->sinkpad, GST_EVENT_TAG, 0));
  return event ? tag_in(event.get(), tag) : std::nullopt;
}

Rational pixel_aspect(const GstCaps* caps) {
  const GstVideoInfo info = video_info_of(caps);
  return {info.par_n, info.par_d};
}

// The first picture that a decoder gives for white pictures with these caps.
std::pair<Picture, Rational> through(const std::string& caps, const std::string& elements) {
  Pipeline pipeline("videotestsrc num-buffers=1 pattern=white ! video/x-raw," + caps + " ! " +
                    elements + " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  const auto& [buffer, output] = received.at(0);
  return {Picture(buffer.get(), output.get()), pixel_aspect(output.get())};
}

}  // namespace

ATV_TEST(a_decoder_follows_the_encoders_black_level) {
  Harness harness("ntscenc setup=false ! ntscdec");
  harness.push_picture(kNtsc, colour_bars);
  CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 1);
}

ATV_TEST(an_encoder_corrects_a_tag_from_an_earlier_decoding) {
  Harness harness("ntscenc ! ntscdec");
  harness.set_input_caps(picture_caps(kNtsc));
  push_tag(harness, setup_tag(), FALSE);
  harness.push_picture(kNtsc, colour_bars);
  CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 1);
}

ATV_TEST(widescreen_rasters_decode_to_wide_pixels) {
  const std::tuple<const char*, RasterFormat, Rational, Rational> cases[] = {
      {"ntscdec", kNtsc, {10, 11}, {40, 33}}, {"paldec", kPal, {12, 11}, {16, 11}}};
  for (const auto& [decoder, format, narrow, wide] : cases) {
    Harness harness(decoder);
    harness.set_input_caps(raster_caps_text(format));
    for (const bool widescreen : {false, true, false}) {
      push_tag(harness, widescreen_tag(), widescreen);
      harness.push_raster(format, RasterImage(format.width, format.lines(), 16000));
      CHECK(pixel_aspect(harness.output_caps().get()) == (widescreen ? wide : narrow));
    }
  }
}

ATV_TEST(our_tags_and_upstreams_outlive_each_other) {
  const auto title_is_kept = [](Harness& harness) {
    const EventPtr event(gst_pad_get_sticky_event(harness.get()->sinkpad, GST_EVENT_TAG, 0));
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event.get(), &tags);
    return gst_tag_list_get_tag_size(tags, GST_TAG_TITLE) == 1;
  };
  const auto push_title = [](Harness& harness) {
    gst_harness_push_event(harness.get(),
                           gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "Mir", nullptr)));
  };

  Harness encoder("ntscenc setup=false");
  encoder.set_input_caps(picture_caps(kNtsc));
  push_title(encoder);
  encoder.push_picture(kNtsc, colour_bars);
  CHECK(sticky_tag(encoder, setup_tag()) == false && title_is_kept(encoder));
  push_title(encoder);
  CHECK(sticky_tag(encoder, setup_tag()) == false && title_is_kept(encoder));

  Harness channel("cvbschannel");
  channel.set_input_caps(raster_caps_text(kNtsc));
  push_tag(channel, setup_tag(), FALSE);
  push_title(channel);
  CHECK(sticky_tag(channel, setup_tag()) == false && title_is_kept(channel));
}

ATV_TEST(a_comment_gains_and_loses_our_keywords) {
  const auto comment_from = [](const std::string& encoder, const char* comment) {
    Harness harness(encoder);
    harness.set_input_caps(picture_caps(kNtsc));
    gst_harness_push_event(
        harness.get(),
        gst_event_new_tag(gst_tag_list_new(GST_TAG_COMMENT, comment, setup_tag(), FALSE, nullptr)));
    harness.push_picture(kNtsc, colour_bars);
    const EventPtr event(gst_pad_get_sticky_event(harness.get()->sinkpad, GST_EVENT_TAG, 0));
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event.get(), &tags);
    gchar* text = nullptr;
    gst_tag_list_get_string(tags, GST_TAG_COMMENT, &text);
    return take_string(text);
  };
  CHECK(comment_from("ntscenc setup=false", "Mir") == "Mir analogtv-setup=false");
  CHECK(comment_from("ntscenc", "Mir analogtv-setup=false") == "Mir");
}

ATV_TEST(wide_pictures_come_back_wide) {
  const std::string ntsc = "width=720,height=480,framerate=30000/1001,pixel-aspect-ratio=";
  const std::string pal = "width=720,height=576,framerate=25/1,pixel-aspect-ratio=";
  CHECK(through(ntsc + "32/27", "ntscenc ! ntscdec").second == Rational{40, 33});
  CHECK(through(ntsc + "1/1", "ntscenc ! ntscdec").second == Rational{10, 11});
  CHECK(through(pal + "64/45", "palenc ! paldec").second == Rational{16, 11});
  CHECK(through(pal + "16/11", "tdmcompress ! tdmexpand").second == Rational{16, 11});
  CHECK(through(pal + "12/11", "palenc ! paldec").second == Rational{12, 11});
}

ATV_TEST(other_wide_sizes_get_borders_unless_the_frame_is_made_wide) {
  const std::string caps = "width=320,height=180,framerate=25/1";
  const auto [boxed, narrow] = through(caps, "palenc ! paldec");
  CHECK(narrow == Rational{12, 11});
  CHECK_NEAR(boxed.at(360, 30)[0], 0, 0.01);

  const auto [filled, wide] = through(caps, "palenc widescreen=true ! paldec");
  CHECK(wide == Rational{16, 11});
  CHECK_NEAR(filled.at(360, 30)[0], 1, 0.01);
}

ATV_TEST(an_encoder_takes_the_widescreen_tag_back) {
  Harness harness("palenc");
  for (const bool wide : {true, false}) {
    harness.set_input_caps(picture_caps(kPal) +
                           ",pixel-aspect-ratio=" + (wide ? "16/11" : "12/11"));
    CHECK_EQ(harness.push(make_picture(kPal, colour_bars)), GST_FLOW_OK);
    CHECK(sticky_tag(harness, widescreen_tag()) == wide);
  }
}

ATV_TEST(a_decoders_first_caps_are_already_wide) {
  Harness harness("ntscdec");
  harness.set_input_caps(raster_caps_text(kNtsc));
  push_tag(harness, widescreen_tag(), TRUE);
  CHECK(harness.output_caps() == nullptr);
  harness.push_raster(kNtsc, RasterImage(910, 525, 16000));

  int announced = 0;
  while (const EventPtr event{gst_harness_try_pull_event(harness.get())}) {
    announced += GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS;
  }
  CHECK_EQ(announced, 1);
  CHECK(pixel_aspect(harness.output_caps().get()) == Rational{40, 33});
}

ATV_TEST(a_tag_does_not_reach_the_frame_that_3d_still_holds) {
  Harness harness("ntscdec separation=3d");
  const RasterImage raster(910, 525, 16000);
  harness.push_raster(kNtsc, raster);
  push_tag(harness, widescreen_tag(), TRUE);
  harness.push_raster(kNtsc, raster);
  CHECK_EQ(harness.waiting(), 1);
  CHECK(pixel_aspect(harness.output_caps().get()) == Rational{10, 11});
  harness.push_eos();
  CHECK_EQ(harness.waiting(), 2);
  CHECK(pixel_aspect(harness.output_caps().get()) == Rational{40, 33});
}
