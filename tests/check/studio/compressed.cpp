// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsswitch and cvbsmeter with compressed components, and the still store's white flag.
#include "signals.h"

using namespace atv;
using namespace atv::test;

namespace {

const Ycc kRed = ycc_from_rgb(1, 0, 0), kBlue = ycc_from_rgb(0, 0, 1), kBlack{0, 0, 0};

std::string source(const std::string& pattern, const std::string& encoder, int frames = 2) {
  return "videotestsrc num-buffers=" + std::to_string(frames) + " pattern=" + pattern +
         " ! video/x-raw,format=RGB,width=720,height=576,pixel-aspect-ratio=12/11,framerate=25/1 "
         "! " +
         encoder;
}

std::string switcher(const std::string& properties, const std::string& first,
                     const std::string& second) {
  return first + " ! s.sink_0 " + second + " ! s.sink_1 cvbsswitch name=s " + properties;
}

std::vector<Picture> pictures_of(const std::string& rasters) {
  Pipeline pipeline(rasters + " ! cvbsdec ! video/x-raw,format=Y444_10LE ! fakesink name=end");
  const auto& received = pipeline.record("end");
  CHECK(pipeline.run().empty());
  std::vector<Picture> pictures;
  pictures.reserve(received.size());
  for (const auto& [buffer, caps] : received) pictures.emplace_back(buffer.get(), caps.get());
  return pictures;
}

void check_colour(const Ycc& found, const Ycc& wanted, double codes = 1) {
  for (int n = 0; n < 3; ++n) CHECK_NEAR(219 * found[n], 219 * wanted[n], codes);
}

Ycc mixture(const Ycc& first, const Ycc& second, double share) {
  return {std::lerp(first[0], second[0], share), std::lerp(first[1], second[1], share),
          std::lerp(first[2], second[2], share)};
}

}  // namespace

// PAL's effects have tests of their own, so its pictures show where each edge belongs. On
// the steepest edges, 6 codes are a shift of one pixel.
ATV_TEST(effects_have_the_shape_that_they_have_in_pal_in_luminance_and_colour) {
  for (const auto& [ratio, effect] :
       {std::pair("3:2",
                  "transition=wipe lever=0.4 wipe-pattern=diamond border-width=0.1 "
                  "border-colour=0x00ff00 softness=0.05"),
        std::pair("4:3",
                  "transition=wipe lever=0.3 wipe-pattern=circle position-x=0.4 softness=0.1 "
                  "modulation-depth=0.05"),
        std::pair("5:4",
                  "transition=wipe lever=0.6 softness=0.05 spotlight-radius=0.3 "
                  "spotlight-surround=0.2")}) {
    const Context context(effect);
    const std::string properties = std::string("next-input=1 ") + effect;
    const std::string encoder = std::string("tdmcompress ratio=") + ratio;
    const auto in_pal =
        pictures_of(switcher(properties, source("red", "palenc"), source("blue", "palenc")));
    const auto own = pictures_of(switcher(properties, source("red", encoder),
                                          source("blue", encoder + " alternation=reset")));
    for (int frame = 0; frame < 2; ++frame) {
      for (int row = 16; row < 560; row += 16) {
        for (int x = 24; x < 696; x += 16)
          check_colour(own.at(frame).mean(x, row, 16, 16), in_pal.at(frame).mean(x, row, 16, 16),
                       6);
      }
    }
  }
}

ATV_TEST(a_wipe_is_pure_at_both_ends_of_its_travel) {
  for (const auto& [lever, colour] : {std::pair("0.0001", kRed), std::pair("1", kBlue)}) {
    const Picture picture =
        pictures_of(
            switcher(std::string("next-input=1 transition=wipe border-width=0.05 lever=") + lever,
                     source("red", "tdmcompress"), source("blue", "tdmcompress")))
            .at(1);
    for (const int x : {12, 360, 700}) check_colour(picture.mean(x, 0, 4, 576), colour);
  }
}

ATV_TEST(inputs_of_any_alternation_and_level_dissolve) {
  for (const double lever : {0.3, 0.8}) {
    for (const Picture& picture : pictures_of(switcher(
             "next-input=1 transition=dissolve lever=" + std::to_string(lever),
             source("red", "tdmcompress"),
             source("blue", "tdmcompress alternation=reset ! cvbschannel gain=-3 offset=40")))) {
      for (const int row : {0, 1, 300, 301, 302, 573, 574})
        check_colour(picture.mean(50, row, 600, 1), mixture(kRed, kBlue, lever));
    }
  }
}

ATV_TEST(a_cut_between_fields_keeps_the_colour_of_both) {
  const Picture picture =
      pictures_of(switcher("cut-point=field dwell=60000000", source("red", "tdmcompress"),
                           source("blue", "tdmcompress alternation=reset")))
          .at(1);
  check_colour(picture.mean(50, 300, 600, 1), kRed);
  check_colour(picture.mean(50, 301, 600, 1), kBlue);
}

ATV_TEST(an_input_that_has_ended_is_black_in_a_mix_too) {
  const auto pictures =
      pictures_of(switcher("active-input=1 next-input=0 transition=dissolve lever=0.25",
                           source("red", "tdmcompress", 3), source("blue", "tdmcompress", 1)));
  for (const int frame : {1, 2})
    check_colour(pictures.at(frame).mean(50, 0, 600, 576), mixture(kBlack, kRed, 0.25));
}

ATV_TEST(an_input_that_is_in_step_passes_unchanged_with_its_sound) {
  const std::string signal = source("smpte75", "tdmcompress ! sisenc");
  const Rasters sent = run_to_rasters(signal, kCompressed43);
  const Rasters switched = run_to_rasters(signal + " ! cvbsswitch", kCompressed43);
  for (int frame = 0; frame < 2; ++frame)
    CHECK_EQ(worst_difference(sent.at(frame), switched.at(frame)), 0);
}

ATV_TEST(the_meter_reads_the_luminance_and_takes_no_reference_line_for_a_test_signal) {
  const Meters meters(kCompressed32, run_to_rasters(source("red", "tdmcompress"), kCompressed32));
  CHECK_NEAR(meters["average-picture-level"], 29.9, 0.2);
  CHECK_NEAR(meters["sync-amplitude"], 300, 1);
  CHECK(std::isnan(meters["bar-amplitude"]));
}

ATV_TEST(a_still_with_the_white_flag_is_sent_without_a_burst) {
  const auto burst_mv = [](const std::string& flag, const std::string& properties) {
    const Rasters rasters = run_to_rasters(
        switcher(properties, "videotestsrc num-buffers=1 ! rs170sync white-flag=" + flag,
                 "cvbstestsrc num-buffers=1"),
        kNtsc);
    const Monitor monitor(kNtsc, rasters.at(0));
    CHECK_NEAR(monitor.level_mv(10, 12, 60), flag == "true" ? 100 * kMvPerIre : 0, 1);
    return std::abs(monitor.chroma_mv(100, 5.8, 7.3));
  };
  CHECK_NEAR(burst_mv("true", ""), 0, 1);
  CHECK_NEAR(burst_mv("false", ""), 20 * kMvPerIre, 5);
  // A picture that is mixed with it needs the burst.
  CHECK_NEAR(burst_mv("true", "transition=wipe next-input=1 lever=0.5"), 20 * kMvPerIre, 5);
}
