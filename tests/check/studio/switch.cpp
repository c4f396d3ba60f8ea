// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsswitch: cuts, dissolves, retiming and dead inputs.
#include <thread>

#include "base/caps.h"
#include "base/tags.h"
#include "signals.h"
#include "support/recordings.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kLine = 101;
constexpr double kRedUs = 44;

// A switcher whose inputs the test feeds. Their queues never fill.
class Desk {
 public:
  Desk(const RasterFormat& format, const std::string& properties, int inputs = 2)
      : format_(format), pipeline_(description(properties, inputs)), inputs_(inputs) {
    received_ = &pipeline_.record("end");
    gst_element_set_state(pipeline_.get(), GST_STATE_PAUSED);
    for (int input = 0; input < inputs; ++input) set_format(input, format);
  }

  void set_format(int input, const RasterFormat& format) {
    g_object_set(source(input).get(), "caps", raster_caps(format).get(), nullptr);
  }

  void send(int input, BufferPtr buffer) {
    GstFlowReturn flow = GST_FLOW_OK;
    g_signal_emit_by_name(source(input).get(), "push-buffer", buffer.get(), &flow);
    CHECK_EQ(flow, GST_FLOW_OK);
  }

  // Frames `first` onwards, cycling through the rasters from `offset`.
  void send(int input, const Rasters& rasters, gint64 first, int count, int offset = 0) {
    for (int n = 0; n < count; ++n) {
      send(input, at_frame(make_raster_buffer(rasters[(n + offset) % rasters.size()], 3), first + n,
                           format_.frame_rate));
    }
  }

  std::string finish() {
    for (int input = 0; input < inputs_; ++input) {
      GstFlowReturn flow = GST_FLOW_OK;
      g_signal_emit_by_name(source(input).get(), "end-of-stream", &flow);
    }
    return pipeline_.run();
  }

  Rasters output() {
    const std::string error = finish();
    const Context context(error);
    CHECK(error.empty());
    return rasters_of(*received_);
  }

  std::string warnings() const {
    std::string texts;
    for (const MessagePtr& message : pipeline_.messages()) {
      if (message->type == GST_MESSAGE_WARNING) texts += message_text(message.get());
    }
    return texts;
  }

  GstClockTime timestamp(int frame) const {
    return GST_BUFFER_PTS((*received_)[frame].buffer.get());
  }

 private:
  static std::string description(const std::string& properties, int inputs) {
    std::string text = "cvbsswitch name=s " + properties + " ! fakesink name=end";
    for (int input = 0; input < inputs; ++input) {
      const std::string number = std::to_string(input);
      text.append(" appsrc format=time max-bytes=0 name=in").append(number);
      text.append(" ! s.sink_").append(number);
    }
    return text;
  }

  ObjectPtr<GstElement> source(int input) const {
    return pipeline_.element(("in" + std::to_string(input)).c_str());
  }

  RasterFormat format_;
  Pipeline pipeline_;
  int inputs_;
  const std::vector<Pipeline::Received>* received_;
};

Rasters sequence(const std::string& pattern, const RasterFormat& format) {
  return test_signal("pattern=" + pattern, format, format.colour->sequence_frames);
}

// A letter for each frame: W where the first bar is white, and - where it is black.
std::string lights(const RasterFormat& format, const Rasters& rasters) {
  std::string text;
  for (const RasterImage& raster : rasters) {
    text += Monitor(format, raster).level_mv(kLine, 12, 14) > 350 ? 'W' : '-';
  }
  return text;
}

#define CHECK_LIGHTS(format, rasters, wanted) \
  CHECK_CONTAINS("<" + lights(format, rasters) + ">", "<" wanted ">")

void check_in_step(const RasterFormat& format, const Rasters& rasters, gint64 first = 0) {
  const Rasters station = sequence("bars", format);
  for (int n = 0; n < std::ssize(rasters); ++n) {
    const Context context("frame " + std::to_string(n));
    const Monitor monitor(format, rasters[n]);
    const Monitor wanted(format, station[(first + n) % station.size()]);
    CHECK_EQ(monitor.lines_with_wrong_pulses(), 0);
    CHECK_NEAR(monitor.crossing_us(kLine, 0, -145), 0, 0.02);
    for (const int line : {kLine, kLine + 1, 400}) {
      const auto burst = monitor.chroma_mv(line, 6.1, 7.4) / wanted.chroma_mv(line, 6.1, 7.4);
      CHECK_NEAR(degrees(burst), 0, 1);
      CHECK_NEAR(std::abs(burst), 1, 0.01);
      if (monitor.level_mv(line, 12, 14) < 690) continue;
      const auto red =
          monitor.chroma_mv(line, kRedUs, kRedUs + 3) / wanted.chroma_mv(line, kRedUs, kRedUs + 3);
      CHECK_NEAR(degrees(red), 0, 1);
      CHECK_NEAR(std::abs(red), 1, 0.005);
    }
  }
}

// Changes every line of every frame, which `change` also sees as it was.
Rasters edited(const Rasters& rasters, const auto& change) {
  Rasters changed = rasters;
  for (std::size_t n = 0; n < rasters.size(); ++n) {
    for (int line = 1; line <= rasters[n].view().height; ++line) {
      change(rasters[n].view().line(line), changed[n].view().line(line));
    }
  }
  return changed;
}

}  // namespace

ATV_TEST(an_input_in_step_passes_exactly) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kWide525}) {
    const Rasters sent = test_signal("test-lines=true", format, 3);
    Desk desk(format, "active-input=1");
    desk.send(0, test_signal("pattern=wedge", format), 0, 3);
    desk.send(1, sent, 0, 3);
    CHECK(desk.output() == sent);
  }
}

ATV_TEST(the_sequence_visits_every_input_for_its_dwell) {
  Desk desk(kPal, "dwell=100000000", 3);
  desk.send(0, sequence("bars", kPal), 0, 11);
  desk.send(1, sequence("black", kPal), 0, 11);
  desk.send(2, sequence("bars", kPal), 0, 11);
  CHECK_LIGHTS(kPal, desk.output(), "WWW--WWWWW-");
}

ATV_TEST(inputs_out_of_step_are_delayed_by_whole_frames) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Rasters bars = sequence("bars", format);
    for (int offset = 1; offset < std::ssize(bars); ++offset) {
      const Context context(std::string(format.name) + " " + std::to_string(offset));
      Desk desk(format, "", 1);
      desk.send(0, bars, 0, 3, offset);
      const Rasters output = desk.output();
      check_in_step(format, output);
      CHECK_EQ(output.size(), 3 + offset);
      for (int n = offset; n < 3 + offset; ++n) CHECK(output[n] == bars[n % bars.size()]);
    }
  }
}

ATV_TEST(displaced_syncs_and_any_subcarrier_phase_are_mended) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    // Syncs are 3 samples late, and the subcarrier is turned by a further 45 degrees.
    const Rasters odd = edited(sequence("bars", format), [&](auto in, auto out) {
      const auto at = [&](int x) -> double { return in[(x + format.width - 3) % format.width]; };
      for (int x = 0; x < format.width; ++x) {
        const bool turned = format.time_us(x - 3) > 5.1 && x < format.width - 12 &&
                            in[200] > 9000 && in[format.width / 2 + 12] > 9000;
        const double luma = (at(x - 2) + 2 * at(x) + at(x + 2)) / 4;
        out[x] = turned ? luma + M_SQRT1_2 * (at(x) - luma + (at(x + 1) - at(x - 1)) / 2) : at(x);
      }
    });
    Desk desk(format, "dwell=120000000");
    desk.send(0, sequence("bars", format), 0, 6);
    desk.send(1, odd, 0, 6);
    Rasters output = desk.output();
    output.resize(6);
    CHECK_LIGHTS(format, output, "WWWWWW");
    check_in_step(format, output);
  }
}

ATV_TEST(a_frozen_frame_and_an_edit_keep_the_burst_unbroken) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Rasters bars = sequence("bars", format);
    Desk desk(format, "", 1);
    desk.send(0, {bars[0]}, 0, 5);
    desk.send(0, bars, 5, 4, 2);
    const Rasters output = desk.output();
    CHECK_LIGHTS(format, output, "WWWWWWWWWW");
    check_in_step(format, output);
  }
}

ATV_TEST(a_monochrome_input_gets_a_burst_only_in_a_colour_plant) {
  const Rasters grey = encode_scene("rs170sync", kPal, flat({0.5, 0, 0}), 1);
  Desk colour(kPal, "");
  colour.send(0, grey, 0, 2);
  colour.send(1, sequence("black", kPal), 0, 2);
  check_in_step(kPal, colour.output());

  Desk monochrome(kPal, "", 1);
  monochrome.send(0, grey, 0, 1);
  monochrome.send(0, grey, 2, 1);
  for (const RasterImage& raster : monochrome.output()) {
    CHECK_NEAR(std::abs(Monitor(kPal, raster).chroma_mv(kLine, 6, 7.4)), 0, 0.01);
  }
}

ATV_TEST(a_dissolve_mixes_the_pictures_and_never_the_sound) {
  // Pulses in the syncs, in other places on each input.
  const auto with_sound = [](const Rasters& rasters, int column) {
    return edited(rasters, [column](auto, auto out) { out[column] = 54016; });
  };
  Desk desk(kPal, "dwell=200000000 transition=dissolve transition-duration=160000000");
  desk.send(0, with_sound(sequence("black", kPal), 40), 0, 10);
  desk.send(1, with_sound(sequence("bars", kPal), 44), 0, 10);
  const Rasters output = desk.output();
  check_in_step(kPal, output);
  for (int n = 0; n < 10; ++n) {
    CHECK_NEAR(Monitor(kPal, output[n]).level_mv(kLine, 12, 14), 175 * std::clamp(n - 4, 0, 4),
               0.1);
    CHECK_EQ(output[n].view().line(kLine)[40], n < 5 ? 54016 : 256);
    CHECK_EQ(output[n].view().line(kLine)[44], n < 5 ? 256 : 54016);
  }
}

ATV_TEST(holes_noise_and_an_ended_input_give_black) {
  const gint64 first = 1000LL * 3600 * 25;
  const Rasters bars = sequence("bars", kPal);
  Desk desk(kPal, "");
  desk.send(0, bars, first, 2);
  desk.send(0, bars, first + 3, 1, 3);
  desk.send(0, {RasterImage(1135, 625, 50000)}, first + 4, 1);
  desk.send(0, bars, first + 5, 1, 1);
  desk.send(1, bars, first, 8);
  const Rasters output = desk.output();
  CHECK_LIGHTS(kPal, output, "WW-W-W--");
  check_in_step(kPal, output);
  CHECK(desk.timestamp(1) == GST_SECOND * 3600 * 1000 + 40 * GST_MSECOND);
  CHECK_AT_MOST(worst_difference(output[2], sequence("black", kPal)[2]), 0);
}

ATV_TEST(an_input_on_a_slow_clock_repeats_a_frame) {
  const Rasters bars = sequence("bars", kNtsc);
  Desk desk(kNtsc, "", 1);
  for (int n = 0; n < 8; ++n) {
    BufferPtr buffer = make_raster_buffer(bars[n % 2]);
    GST_BUFFER_PTS(buffer.get()) = 38 * GST_MSECOND * n;
    desk.send(0, std::move(buffer));
  }
  const Rasters output = desk.output();
  CHECK_RANGE(output.size(), 9, 10);
  CHECK(lights(kNtsc, output).find('-') == std::string::npos);
  check_in_step(kNtsc, output);
}

ATV_TEST(a_gap_event_gives_black_at_once) {
  Harness harness(gst_harness_new_with_padnames("cvbsswitch", "sink_0", "src"));
  harness.push_raster(kNtsc, sequence("bars", kNtsc)[0]);
  gst_harness_push_event(harness.get(), gst_event_new_gap(33366667, 66733333));
  const Rasters output{harness.pull_raster(), harness.pull_raster(), harness.pull_raster()};
  CHECK_LIGHTS(kNtsc, output, "W--");
  CHECK_NEAR(Monitor(kNtsc, output[1]).level_mv(kLine, 12, 60), 7.5 * kMvPerIre, 0.1);
}

ATV_TEST(a_stalled_live_input_gives_black_on_the_clock) {
  Harness harness(gst_harness_new_with_padnames("cvbsswitch", "sink_0", "src"));
  const Rasters bars = sequence("bars", kPal);
  harness.set_output_caps(raster_caps_text(kPal));
  harness.push_raster(kPal, bars[0]);
  Rasters output{harness.pull_raster()};
  while (harness.waiting() < 2) {
    // A wait may be withdrawn between the two calls, which is no fault.
    if (gst_harness_wait_for_clock_id_waits(harness.get(), 1, 600)) {
      gst_harness_crank_single_clock_wait(harness.get());
    }
    gst_harness_wait_for_clock_id_waits(harness.get(), 1, 600);
  }
  output.push_back(harness.pull_raster());
  output.push_back(harness.pull_raster());
  harness.skip_to_frame(3);
  harness.push_raster(kPal, bars[3]);
  output.push_back(harness.pull_raster());
  CHECK_LIGHTS(kPal, output, "W--W");
  check_in_step(kPal, output);
  CHECK_EQ(gst_harness_query_latency(harness.get()), 40 * GST_MSECOND);
}

ATV_TEST(the_active_pad_changes_while_playing) {
  Harness first(gst_harness_new_with_padnames("cvbsswitch", "sink_0", "src"));
  Harness second(gst_harness_new_with_element(first.element(), "sink_7", nullptr));
  const Rasters black = sequence("black", kNtsc);
  const Rasters bars = sequence("bars", kNtsc);
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(first.element(), "sink_7"));

  Rasters output;
  for (int n = 0; n < 4; ++n) {
    if (n == 1)
      std::thread([&] { g_object_set(first.element(), "active-pad", pad.get(), nullptr); }).join();
    if (n == 3) first.set("active-input", "4");
    first.push_raster(kNtsc, black[n % 2]);
    second.push_raster(kNtsc, bars[n % 2]);
    output.push_back(first.pull_raster());

    GstPad* active = nullptr;
    g_object_get(first.element(), "active-pad", &active, nullptr);
    CHECK((ObjectPtr<GstPad>(active) == pad) == (n == 1 || n == 2));
  }
  CHECK_LIGHTS(kNtsc, output, "-WW-");
}

ATV_TEST(the_tags_follow_the_picture) {
  Harness first(gst_harness_new_with_padnames("cvbsswitch", "sink_0", "src"));
  Harness second(gst_harness_new_with_element(first.element(), "sink_1", nullptr));
  const Rasters bars = sequence("bars", kNtsc);
  first.set_input_caps(raster_caps_text(kNtsc));
  gst_harness_push_event(first.get(), gst_event_new_tag(gst_tag_list_new(
                                          setup_tag(), FALSE, widescreen_tag(), TRUE, nullptr)));

  for (int input = 0; input < 2; ++input) {
    first.set("active-input", std::to_string(input));
    first.push_raster(kNtsc, bars[input]);
    second.push_raster(kNtsc, bars[input]);
    first.pull();
    const EventPtr event(gst_pad_get_sticky_event(first.get()->sinkpad, GST_EVENT_TAG, 0));
    CHECK(event != nullptr);
    CHECK(tag_in(event.get(), setup_tag()) == (input == 1));
    CHECK(tag_in(event.get(), widescreen_tag()) == (input == 0));
  }
}

ATV_TEST(rasters_may_change_together_but_not_differ) {
  Desk together(kNtsc, "");
  Desk apart(kNtsc, "");
  for (int input = 0; input < 2; ++input) {
    together.send(input, sequence("bars", kNtsc), 0, 2);
    together.set_format(input, kPalM);
    together.send(input, sequence("bars", kPalM), 2, 1, 2);
  }
  const Rasters output = together.output();
  CHECK_EQ(output.size(), 3);
  CHECK(output[2] == sequence("bars", kPalM)[2]);

  apart.set_format(1, kPal);
  apart.send(1, sequence("bars", kPal), 0, 1);
  apart.send(0, sequence("bars", kNtsc), 0, 1);
  CHECK_CONTAINS(apart.finish(), "all inputs must have the same raster");
}

ATV_TEST(it_seeks_and_restarts) {
  Pipeline pipeline(
      "cvbsswitch name=s dwell=80000000 ! video/x-raw,height=625 ! fakesink name=end "
      "cvbstestsrc ! s.sink_0 cvbstestsrc pattern=black ! s.sink_1");
  const auto& received = pipeline.record("end");
  for (int run = 0; run < 2; ++run) {
    pipeline.set_state(GST_STATE_PAUSED);
    pipeline.seek(10 * GST_SECOND, 10200 * GST_MSECOND);
    CHECK(pipeline.run().empty());
    CHECK_EQ(GST_BUFFER_PTS(received[0].buffer.get()), 10 * GST_SECOND);
    CHECK_EQ(received.size(), 5);
    CHECK_CONTAINS("WW--WW-", lights(kPal, rasters_of(received)));
    pipeline.set_state(GST_STATE_NULL);
  }
}

ATV_TEST(other_colour_systems_pass_untouched_and_are_never_mixed) {
  for (const auto& [format, guest, name] :
       {std::tuple{kPal, recorded_rasters("secam.raster.gz", 1135, 625), "SECAM"},
        {kNtsc, test_signal("colour=pal-60", kNtsc, 2), "PAL-60"}}) {
    Desk desk(format, "dwell=100000000 transition=dissolve transition-duration=80000000");
    desk.send(0, sequence("bars", format), 0, 6);
    desk.send(1, guest, 0, 6);
    const Rasters rasters = desk.output();
    int untouched = 0;
    for (int frame = 0; frame < 6; ++frame) {
      const bool is_guest = rasters.at(frame) == guest[frame % guest.size()];
      CHECK(is_guest ||
            rasters[frame] == sequence("bars", format)[frame % format.colour->sequence_frames]);
      untouched += is_guest ? 1 : 0;
    }
    CHECK_RANGE(untouched, 1, 5);
    CHECK_CONTAINS(desk.warnings(), std::string("sink_1 is ") + name);
  }
}

ATV_TEST(a_y_c_input_is_switched_as_its_sum) {
  const auto switched = [](const std::string& height) {
    return run_to_rasters(
        "videotestsrc num-buffers=3 pattern=smpte75 ! ntscenc ! video/x-raw,height=" + height +
            " ! cvbsswitch",
        kNtsc);
  };
  const Rasters summed = switched("1050");
  const Rasters composite = switched("525");
  CHECK_EQ(summed.size(), 3);
  for (const int line : {5, 100, 400}) {
    for (int x = 0; x < kNtsc.width; ++x) {
      CHECK_NEAR(summed[2].view().line(line)[x], composite[2].view().line(line)[x], 2);
    }
  }
}
