// SPDX-License-Identifier: LGPL-2.1-or-later
// Elements against the clock: lateness, animated properties, stalled sources and segment seeks.
#include <gst/check/gsttestclock.h>
#include <gst/controller/gstdirectcontrolbinding.h>
#include <gst/controller/gstinterpolationcontrolsource.h>

#include <atomic>
#include <set>
#include <thread>

#include "base/caps.h"
#include "conformance/rig.h"
#include "support/harness.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr const char* kLivePictures =
    "videotestsrc name=source is-live=true ! video/x-raw,width=64,height=48,framerate=25/1 ! ";

// Plays until a message of this type, and fails at an error.
MessagePtr play_until(Pipeline& pipeline, GstMessageType type) {
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline.get()));
  MessagePtr message(gst_bus_timed_pop_filtered(
      bus.get(), 60 * GST_SECOND, static_cast<GstMessageType>(type | GST_MESSAGE_ERROR)));
  CHECK(message != nullptr && GST_MESSAGE_TYPE(message.get()) == type);
  return message;
}

void wait_for(const std::function<bool()>& condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::milliseconds(2));
}

// From a quarter of the property's range at time 0 to three quarters at kLength.
void animate(GstElement* element, const GParamSpec* spec) {
  const ObjectPtr<GstControlSource> ramp(gst_interpolation_control_source_new());
  g_object_set(ramp.get(), "mode", GST_INTERPOLATION_MODE_LINEAR, nullptr);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(ramp.get()), 0, 0.25);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(ramp.get()), kLength, 0.75);
  gst_object_add_control_binding(
      GST_OBJECT(element),
      gst_direct_control_binding_new(GST_OBJECT(element), spec->name, ramp.get()));
}

}  // namespace

ATV_TEST(late_pictures_are_skipped_and_late_rasters_never) {
  for_each_subject([](const Subject&, Rig& rig) {
    if (!rig.has_input() || !rig.has_output()) return;
    // Upstream must not hear of it, so that only the subject can skip.
    add_probe(rig.upstream_pad().get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
              [](GstPadProbeInfo* info) {
                return GST_EVENT_TYPE(info->data) == GST_EVENT_QOS ? GST_PAD_PROBE_DROP
                                                                   : GST_PAD_PROBE_OK;
              });
    const auto sink = rig.pad("sink", "sink");
    add_probe(sink.get(), GST_PAD_PROBE_TYPE_BUFFER, [&](GstPadProbeInfo*) {
      gst_pad_push_event(sink.get(), gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, GST_SECOND, 0));
      return GST_PAD_PROBE_REMOVE;
    });
    rig.play_to_end();

    const CapsPtr caps(gst_pad_get_current_caps(sink.get()));
    const bool gives_pictures =
        gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), "video/x-raw") &&
        !find_raster_format(caps.get());
    if (gives_pictures) {
      CHECK_RANGE(rig.arrivals().length(), 0.5, 2);
    } else {
      CHECK_NEAR(rig.arrivals().length(), 1.0 * kLength / kFrame, 0.51);
    }
  });
}

ATV_TEST(every_controllable_number_follows_its_control_source) {
  std::set<std::string> animated;
  for_each_subject([&](const Subject& subject, Rig& rig) {
    const auto element = rig.pipeline().element("subject");
    guint count = 0;
    GParamSpec** listed = g_object_class_list_properties(G_OBJECT_GET_CLASS(element.get()), &count);
    std::vector<GParamSpec*> specs(listed, listed + count);
    g_free(listed);
    std::erase_if(specs, [](const GParamSpec* spec) {
      return (spec->flags & GST_PARAM_CONTROLLABLE) == 0 || spec->value_type != G_TYPE_DOUBLE;
    });
    if (specs.empty()) return;

    for (const GParamSpec* spec : specs) animate(element.get(), spec);
    rig.play_to_end();
    for (GParamSpec* spec : specs) {
      const Context context(spec->name);
      double value = 0;
      g_object_get(element.get(), spec->name, &value, nullptr);
      const GParamSpecDouble* range = G_PARAM_SPEC_DOUBLE(spec);
      CHECK_RANGE((value - range->minimum) / (range->maximum - range->minimum), 0.68, 0.75);
      animated.insert(subject.factory() + "." + spec->name);
    }
  });
  for (const char* name : {"ntscdec.hue", "paldec.saturation", "framedenoise.strength",
                           "cvbslock.gain", "cvbsscope.gain", "cvbschannel.gain"}) {
    const Context context(name);
    CHECK(animated.contains(name));
  }
}

ATV_TEST(a_live_source_that_stalls_brings_a_warning) {
  const std::string sound = "audiotestsrc is-live=true ! valve name=stall ! subject.audio ";
  for (const std::string& chain : std::initializer_list<std::string>{
           "valve name=stall ! palenc name=subject ! fakesink name=sink",
           "palenc ! valve name=stall ! cvbsswitch name=subject ! fakesink name=sink",
           "palenc ! cvbsout ! valve name=stall ! cvbslock name=subject ! fakesink name=sink",
           "palenc ! sisenc name=subject ! fakesink name=sink " + sound}) {
    const Context context(chain);
    Pipeline pipeline(kLivePictures + chain);
    std::atomic<bool> stalled = false;
    pipeline.probe("sink", "sink", [&](GstBuffer*&) {
      if (!stalled.exchange(true))
        g_object_set(pipeline.element("stall").get(), "drop", TRUE, nullptr);
      return GST_PAD_PROBE_OK;
    });

    // On a busy machine the others may be starved too.
    MessagePtr warning;
    do warning = play_until(pipeline, GST_MESSAGE_WARNING);
    while (!g_str_equal(GST_MESSAGE_SRC_NAME(warning.get()), "subject"));
    CHECK_CONTAINS(message_text(warning.get()), "stalled");
    pipeline.set_state(GST_STATE_NULL);
  }
}

ATV_TEST(a_live_encoder_can_be_relinked_while_it_repeats) {
  Pipeline pipeline(kLivePictures +
                    std::string("valve name=stall ! palenc name=subject ! fakesink name=sink"));
  const auto subject = pipeline.element("subject");
  const auto sink = pipeline.element("sink");
  std::atomic<int> pushed = 0;
  pipeline.probe("subject", "src", [&](GstBuffer*&) {
    ++pushed;
    return GST_PAD_PROBE_OK;
  });
  const auto wait_for_rasters = [&] {
    wait_for([&, from = pushed.load()] { return pushed > from + 2; });
  };
  pipeline.set_state(GST_STATE_PLAYING);
  wait_for_rasters();

  g_object_set(pipeline.element("stall").get(), "drop", TRUE, nullptr);
  wait_for_rasters();
  gst_element_unlink(subject.get(), sink.get());
  wait_for_rasters();
  CHECK(gst_element_link(subject.get(), sink.get()));
  g_object_set(pipeline.element("stall").get(), "drop", FALSE, nullptr);
  wait_for_rasters();
  gst_element_send_event(pipeline.get(), gst_event_new_eos());
  CHECK(pipeline.run().empty());
}

ATV_TEST(a_live_encoder_rests_while_a_probe_blocks_its_source) {
  Harness harness("identity name=source ! queue ! palenc name=subject");
  const ObjectPtr<GstTestClock> clock(gst_harness_get_testclock(harness.get()));
  harness.push_picture(kPal, colour_bars);
  harness.pull();

  const ObjectPtr<GstElement> source(gst_bin_get_by_name(GST_BIN(harness.element()), "source"));
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(source.get(), "src"));
  const gulong block = add_probe(pad.get(), GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM,
                                 [](GstPadProbeInfo*) { return GST_PAD_PROBE_OK; });
  std::thread feeder([&] { harness.push_picture(kPal, colour_bars); });
  wait_for([&] { return gst_pad_is_blocking(pad.get()); });
  while (gst_clock_get_time(GST_CLOCK(clock.get())) < 5 * kFrame) gst_test_clock_crank(clock.get());
  CHECK_EQ(harness.waiting(), 0);

  gst_pad_remove_probe(pad.get(), block);
  feeder.join();
  CHECK_EQ(GST_BUFFER_PTS(harness.pull().get()), kFrame);
}

ATV_TEST(a_segment_ends_in_the_time_that_it_was_asked_in) {
  const std::string kilohertz = " ! cvbsout ! audio/x-raw,format=S16LE,rate=14318 ! ";
  const ScratchFolder folder;
  CHECK(Pipeline("cvbstestsrc num-buffers=8" + kilohertz +
                 "wavenc ! filesink location=" + folder / "tape.wav")
            .run()
            .empty());

  const std::pair<std::string, GstClockTime> cases[] = {
      {"filesrc location=" + folder / "tape.wav" + " ! wavparse ! cvbslock ! ", 200 * GST_MSECOND},
      {"cvbstestsrc" + kilohertz, 200 * GST_SECOND}};
  for (const auto& [chain, stop] : cases) {
    const Context context(chain);
    Pipeline pipeline(chain + "fakesink");
    pipeline.set_state(GST_STATE_PAUSED);
    CHECK(gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME,
                           static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT),
                           GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, static_cast<gint64>(stop)));
    gint64 position = 0;
    gst_message_parse_segment_done(play_until(pipeline, GST_MESSAGE_SEGMENT_DONE).get(), nullptr,
                                   &position);
    CHECK_NEAR(position, stop, stop / 100.0);
  }
}
