// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtvsrc, and the players that open .tbc files through tbcdemux.
#include <gst/base/gsttypefindhelper.h>

#include <cmath>
#include <fstream>

#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr GstClockTime kFrame = 40 * GST_MSECOND;
constexpr const char* kTone = " audiotestsrc ! audio/x-raw,rate=48000 ! enc.audio";

std::string bars(int frames, bool is_625 = true) {
  return "videotestsrc pattern=smpte75 num-buffers=" + std::to_string(frames) +
         " ! video/x-raw,width=160,height=120,framerate=" + (is_625 ? "25/1" : "30000/1001") +
         " ! ";
}

// `chain` has FILE in it.
std::string make(const ScratchFolder& folder, const std::string& name, std::string chain) {
  const std::string path = folder / name;
  CHECK(Pipeline(chain.replace(chain.find("FILE"), 4, "location=" + path)).run().empty());
  return folder / name;
}

struct Opened {
  std::string error, findings;
  std::vector<GstClockTime> starts;
  GstClockTime sound = 0;
  std::optional<Picture> picture;
  int pixel_width = 0;
};

Opened open(const std::string& path, const std::string& options = "", bool with_sound = false) {
  Pipeline pipeline("analogtvsrc name=in location=" + path + " " + options +
                    " in.video ! video/x-raw,format=I422_10LE ! fakesink name=sink" +
                    (with_sound ? " in.audio ! fakesink name=sound" : ""));
  const auto& pictures = pipeline.record("sink");
  const auto* sound = with_sound ? &pipeline.record("sound") : nullptr;
  Opened opened{pipeline.run()};
  pipeline.set_state(GST_STATE_NULL);
  for (const MessagePtr& message : pipeline.messages()) {
    if (gst_message_has_name(message.get(), "analogtvsrc"))
      opened.findings =
          take_string(gst_structure_to_string(gst_message_get_structure(message.get())));
  }
  for (const auto& picture : pictures)
    opened.starts.push_back(GST_BUFFER_PTS(picture.buffer.get()));
  for (std::size_t n = 0; sound != nullptr && n < sound->size(); ++n)
    opened.sound += GST_BUFFER_DURATION((*sound)[n].buffer.get());
  if (pictures.empty()) return opened;
  opened.picture.emplace(pictures.back().buffer.get(), pictures.back().caps.get());
  int height = 0;
  gst_structure_get_fraction(gst_caps_get_structure(pictures.back().caps.get(), 0),
                             "pixel-aspect-ratio", &opened.pixel_width, &height);
  return opened;
}

// The sixth of seven bars.
void check_red(const Opened& opened) {
  const Context context(opened.error);
  CHECK(opened.error.empty());
  for (int part = 0; part < 3; ++part)
    CHECK_NEAR(opened.picture->mean(555, 60, 20, 100)[part], bar_colour(5)[part], 0.03);
}

std::string type_of(const std::vector<std::uint16_t>& words) {
  const CapsPtr caps(gst_type_find_helper_for_data(
      nullptr, reinterpret_cast<const guint8*>(words.data()), 2 * words.size(), nullptr));
  return caps ? gst_structure_get_name(gst_caps_get_structure(caps.get(), 0)) : "";
}

}  // namespace

ATV_TEST(kind_and_rate_are_found_from_the_samples) {
  struct Case {
    const char* name;
    std::string chain;
    const char* kind;
    const char* rate;
  };
  for (const auto& [name, chain, kind, rate] : {
           Case{"a.u8", bars(3, false) + "ntscenc ! cvbsout ! audio/x-raw,format=U8,rate=17897727",
                "composite", "17897727"},
           Case{
               "b.s16",
               bars(3) +
                   "secamenc ! cvbsout sync-level=0.2 white-level=-0.1 ! audio/x-raw,rate=13500000",
               "composite", "13500000"},
           Case{"c.s16", bars(3) + "palenc ! cvbsout ! audio/x-raw,rate=22000000", "composite",
                "2"},
           Case{"d.s8",
                bars(3) + "palenc ! tapeenc snr=28 wow=3000 ! audio/x-raw,format=S8,rate=20000000",
                "tape", "20000000"},
           Case{"e.cs8", bars(3, false) + "ntscenc ! tvmod ! audio/x-raw,format=S8,rate=8000000",
                "iq", "8000000"},
           Case{"f_40msps.u8", bars(3) + "palenc ! cvbsout ! audio/x-raw,format=U8,rate=16000000",
                "composite", "16000000"},
       }) {
    const Context context(name);
    const ScratchFolder folder;
    const Opened opened = open(make(folder, name, chain + " ! filesink FILE"));
    check_red(opened);
    CHECK_CONTAINS(opened.findings, std::string("kind=(string)") + kind);
    CHECK_CONTAINS(opened.findings, std::string("sample-rate=(uint)") + rate);
    CHECK_CONTAINS(opened.findings,
                   rate[1] != 0 ? "rate-from=(string)converter" : "rate-from=(string)lines");
  }
}

ATV_TEST(two_channels_may_be_y_and_c) {
  const ScratchFolder folder;
  std::vector<std::uint16_t> pairs;
  for (const RasterImage& raster : encode_scene("ntscenc", kNtsc, flat(bar_colour(5)), 3, true)) {
    for (int n = 0; n < 910 * 525; ++n)
      pairs.insert(pairs.end(), {raster.view().data[n], raster.view().data[n + 910 * 525]});
  }
  std::ofstream(folder / "wires.u16")
      .write(reinterpret_cast<const char*>(pairs.data()), 2 * std::ssize(pairs));
  const Opened opened = open(folder / "wires.u16", "channels=2");
  check_red(opened);
  CHECK_CONTAINS(opened.findings, "kind=(string)y-c");
}

ATV_TEST(a_blank_start_is_passed_over) {
  const ScratchFolder folder;
  const std::string recorded =
      make(folder, "part",
           bars(18) + "palenc ! cvbsout ! audio/x-raw,format=U8,rate=10000000 ! filesink FILE");
  const auto noise = random_values<std::uint8_t>(8000000, 100, 150);
  std::ofstream(folder / "tape.u8")
          .write(reinterpret_cast<const char*>(noise.data()), std::ssize(noise))
      << std::ifstream(recorded).rdbuf();
  const Opened opened = open(folder / "tape.u8", "quality=fast");
  check_red(opened);
  CHECK_RANGE(opened.starts.size(), 17, 18);
  CHECK_EQ(opened.starts[0], 0);
}

ATV_TEST(ranges_join_with_their_sound) {
  const ScratchFolder folder;
  // It is read 1 % fast, so that its frames drift against the ranges.
  const std::string path = make(folder, "a.u8",
                                bars(16) +
                                    "palenc ! sisenc name=enc ! cvbsout ! "
                                    "audio/x-raw,format=U8,rate=16000000 ! filesink FILE" +
                                    kTone);
  const std::string fast = "quality=fast sample-rate=16160000 ";
  std::size_t frames = 0;
  for (const char* range :
       {"frames=3", "start-frame=3 duration=400000000", "start-time=520000000"}) {
    const Opened part = open(path, fast + range, true);
    CHECK_CONTAINS(part.findings, "sound=(string)syncs");
    CHECK_EQ(part.starts.at(0), 0);
    CHECK_NEAR(part.sound, part.starts.size() * kFrame / 1.01, 100000);
    frames += part.starts.size();
  }
  CHECK_EQ(frames, 16);
  CHECK_CONTAINS(open(path, fast + "start-frame=16").error, "no frame starts after 0:00:00.640");
}

ATV_TEST(matroska_keeps_shape_and_black_and_each_has_an_override) {
  const ScratchFolder folder;
  const std::string path = make(folder, "a.mkv",
                                bars(3, false) +
                                    "ntscenc setup=false widescreen=true ! sisenc name=enc ! "
                                    "avenc_ffv1 ! matroskamux ! filesink FILE" +
                                    kTone);
  const auto blue = [](const Opened& opened) { return opened.picture->mean(575, 60, 10, 100)[0]; };
  const Opened opened = open(path, "start-frame=1", true);
  CHECK_EQ(opened.pixel_width, 40);
  CHECK_NEAR(blue(opened), bar_colour(6)[0], 0.01);
  CHECK_NEAR(opened.sound, 66733333, 1e6);
  const Opened overridden = open(path, "aspect=4:3 setup=on frames=1");
  CHECK_EQ(overridden.pixel_width, 10);
  CHECK_AT_MOST(blue(overridden), 0.03);
}

ATV_TEST(what_cannot_be_opened_is_named) {
  const ScratchFolder folder;
  const auto noise = random_values<std::uint8_t>(1000000, 0, 255);
  std::ofstream(folder / "noise.u8")
      .write(reinterpret_cast<const char*>(noise.data()), std::ssize(noise));
  CHECK_CONTAINS(open(folder / "noise.u8").error, "noise.u8: no television signal");
  std::ofstream(folder / "tiny.cs8") << "abc";
  CHECK_CONTAINS(open(folder / "tiny.cs8").error, "tiny.cs8: no television signal");
  CHECK_CONTAINS(open(folder / "absent.u8").error, "absent.u8: No such file");
  CHECK_CONTAINS(
      open(make(folder, "clip.mkv", bars(1) + "avenc_ffv1 ! matroskamux ! filesink FILE")).error,
      "ordinary clip");
  const std::string capture = make(folder, "a.s16", bars(2) + "palenc ! cvbsout ! filesink FILE");
  CHECK_CONTAINS(open(capture, "kind=tape").error, "looks like baseband");
}

ATV_TEST(each_quality_is_one_of_the_decoders_separations) {
  const ScratchFolder folder;
  const std::string path =
      make(folder, "a.tbc",
           "videotestsrc pattern=pinwheel horizontal-speed=4 num-buffers=2 ! "
           "video/x-raw,width=720,height=576,framerate=25/1 ! palenc ! tbcsink FILE");
  double previous = HUGE_VAL;
  for (const auto& [quality, separation] :
       {std::pair{"fast", "notch"}, std::pair{"good", "2d"}, std::pair{"best", "motion"}}) {
    const Context context(quality);
    Pipeline plain("tbcsrc location=" + path + " ! paldec separation=" + separation +
                   " ! fakesink name=sink");
    const auto& pictures = plain.record("sink");
    CHECK(plain.run().empty());
    const Picture wanted(pictures.back().buffer.get(), pictures.back().caps.get());
    const auto false_colour = [](const Picture& picture) {
      double energy = 0;
      for (int n = 0; n < 720 * 576; ++n) energy += std::pow(picture.at(n % 720, n / 720)[1], 2);
      return energy;
    };
    CHECK_EQ(false_colour(*open(path, std::string("quality=") + quality).picture),
             false_colour(wanted));
    CHECK_AT_MOST(false_colour(wanted), 0.99 * previous);
    previous = false_colour(wanted);
  }
}

ATV_TEST(it_seeks_and_starts_afresh_from_every_state) {
  const ScratchFolder folder;
  const std::string path =
      make(folder, "a_10msps.u8",
           bars(8) + "palenc ! cvbsout ! audio/x-raw,format=U8,rate=10000000 ! filesink FILE");
  Pipeline pipeline("analogtvsrc name=in quality=fast start-frame=2 location=" + path +
                    " ! fakesink name=sink");
  const auto& pictures = pipeline.record("sink");
  const auto relink = +[](GstElement* source, GstPad*, gpointer sink) {
    gst_element_link(source, GST_ELEMENT(sink));
  };
  for (const GstState state : {GST_STATE_READY, GST_STATE_NULL, GST_STATE_READY}) {
    pipeline.set_state(GST_STATE_PAUSED);
    gint64 duration = 0;
    CHECK(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration));
    CHECK_NEAR(duration, 6 * kFrame, 1000);
    pipeline.seek(3 * kFrame + kFrame / 2, 5 * kFrame - 1000);
    CHECK(pipeline.run().empty());
    CHECK_EQ(pictures.size(), 2);
    CHECK_NEAR(GST_BUFFER_PTS(pictures[1].buffer.get()), 4 * kFrame, 1000);
    pipeline.set_state(state);
    if (state == GST_STATE_READY)
      g_signal_connect(pipeline.element("in").get(), "pad-added", G_CALLBACK(relink),
                       pipeline.element("sink").get());
  }
}

ATV_TEST(players_open_tbc_files_and_seek) {
  const ScratchFolder folder;
  const std::string path = make(folder, "a.tbc", bars(6) + "palenc ! tbcsink FILE");
  std::ofstream(folder / "a.pcm") << std::string(4 * 6 * 1764, 1);
  // Without soft-volume, whose element playsink 1.22 leaks.
  const std::string options =
      " flags=video+audio+deinterlace+soft-colorbalance"
      " audio-sink=fakesink video-sink=\"fakesink name=sink\" uri=file://" +
      path;
  for (const std::string player : {"playbin", "playbin3"}) {
    // That of 1.22 races on any file with raw picture and raw sound, such as one in Matroska.
    if (player == "playbin3" && !GST_CHECK_VERSION(1, 24, 0)) continue;
    const Context context(player);
    Pipeline pipeline(player + options);
    pipeline.set_state(GST_STATE_PAUSED);
    const auto& pictures = pipeline.record("sink");
    pipeline.seek(4 * kFrame);
    CHECK(pipeline.run().empty());
    CHECK_EQ(GST_BUFFER_PTS(pictures.at(0).buffer.get()), 4 * kFrame);
  }
}

ATV_TEST(only_rasters_are_taken_for_tbc_files) {
  const RasterImage raster = encode_scene("ntscenc", kNtsc, colour_bars, 1)[0];
  CHECK(type_of({raster.view().data, raster.view().data + 910 * 100}) ==
        "application/x-analogtv-tbc");
  for (const auto& words :
       {std::vector<std::uint16_t>(100000), random_values<std::uint16_t>(100000, 0, 65535),
        random_values<std::uint16_t>(100000, 0, 24000)}) {
    CHECK(type_of(words) != "application/x-analogtv-tbc");
  }

  // A capture at a raster's own rate is still sound to a player.
  const ScratchFolder folder;
  const std::string path =
      make(folder, "a.wav",
           bars(1, false) +
               "ntscenc ! cvbsout ! audio/x-raw,format=S16LE,rate=14318 ! wavenc ! filesink FILE");
  CHECK(
      Pipeline("filesrc location=" + path + " ! decodebin ! audio/x-raw ! fakesink").run().empty());
}
