// SPDX-License-Identifier: LGPL-2.1-or-later
// sdrsrc and sdrsink, through the real library and the driver in test_radio.cpp.
#include <fstream>
#include <iterator>

#include "base/pool.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kRate = 2'000'000;

std::string device(const std::string& arguments = "") {
  return " name=radio device=\"driver=analogtvtest," + arguments + "\" ";
}

std::string receiver(const std::string& arguments, int buffers, const std::string& more = "") {
  return "sdrsrc" + device(arguments) + more + " num-buffers=" + std::to_string(buffers) +
         " ! audio/x-raw,rate=2000000 ! fakesink name=sink";
}

std::string transmitter(const std::string& arguments,
                        const std::string& caps = "F32LE,rate=2000000") {
  return "audiotestsrc num-buffers=5 samplesperbuffer=20000 ! audio/x-raw,channels=2,format=" +
         caps + " ! sdrsink frequency=474e6" + device(arguments);
}

std::string contents(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

// The driver's count in one of a buffer's samples.
gint64 count_at(GstBuffer* buffer, std::size_t sample) {
  std::int16_t pair[2];
  CHECK_EQ(gst_buffer_extract(buffer, sample * sizeof pair, pair, sizeof pair), sizeof pair);
  return gint64{pair[1]} << 15 | pair[0];
}

guint64 statistic(Pipeline& pipeline, const char* name) {
  GstStructure* fields = nullptr;
  g_object_get(pipeline.element("radio").get(), "stats", &fields, nullptr);
  guint64 value = 0;
  CHECK(gst_structure_get_uint64(StructurePtr(fields).get(), name, &value));
  return value;
}

std::string first_text(Pipeline& pipeline, GstMessageType type) {
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline.get()));
  return message_text(
      MessagePtr(gst_bus_timed_pop_filtered(bus.get(), GST_CLOCK_TIME_NONE, type)).get());
}

}  // namespace

ATV_TEST(every_sample_comes_in_order_and_is_timed_by_its_count_at_the_true_rate) {
  Pipeline pipeline(receiver("rate-error=1e-4", 20));
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 20);

  const GstClockTime origin = GST_BUFFER_PTS(received[0].buffer.get());
  gint64 count = 0;
  for (const auto& [buffer, caps] : received) {
    const std::size_t samples = gst_buffer_get_size(buffer.get()) / 4;
    for (std::size_t n = 0; n < samples; n += 997) CHECK_EQ(count_at(buffer.get(), n), count + n);
    CHECK_NEAR(GST_BUFFER_PTS(buffer.get()) - origin, count * 1e9 / (kRate * 1.0001), 2);
    CHECK_EQ(GST_BUFFER_IS_DISCONT(buffer.get()), count == 0);
    count += static_cast<gint64>(samples);
  }
  CHECK_EQ(statistic(pipeline, "samples"), count);

  const QueryPtr query(gst_query_new_latency());
  CHECK(gst_element_query(pipeline.element("radio").get(), query.get()));
  gboolean live = FALSE;
  gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  CHECK(live);
}

ATV_TEST(left_to_itself_it_takes_the_native_format_at_a_rate_that_holds_a_channel) {
  Pipeline pipeline("sdrsrc num-buffers=1" + device() + "! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  const std::string caps = take_string(gst_caps_to_string(received.at(0).caps.get()));
  CHECK_CONTAINS(caps, "S16LE");
  CHECK_CONTAINS(caps, "16000000");
}

ATV_TEST(an_overflow_is_reported_and_leaves_a_flagged_hole) {
  for (const bool has_clock : {true, false}) {
    Pipeline pipeline(receiver(has_clock ? "lose=50000,clock=true" : "lose=50000", 6));
    const auto& received = pipeline.record("sink");
    CHECK(pipeline.run().empty());
    CHECK_CONTAINS(message_text(pipeline.messages().at(0).get()), "overflow");
    CHECK_EQ(statistic(pipeline, "overflows"), 1);

    GstBuffer* before = received.at(2).buffer.get();
    GstBuffer* after = received.at(3).buffer.get();
    CHECK_EQ(gst_buffer_get_size(before), 4 * 10000);
    CHECK(GST_BUFFER_IS_DISCONT(after) && !GST_BUFFER_IS_DISCONT(before));
    CHECK_EQ(count_at(after, 0), 55000);
    const double hole_ns =
        GST_CLOCK_DIFF(GST_BUFFER_PTS(before) + GST_BUFFER_DURATION(before), GST_BUFFER_PTS(after));
    CHECK_RANGE(hole_ns, has_clock ? 2'500'000 : 0, has_clock ? 2'500'000 : HUGE_VAL);
  }
}

ATV_TEST(a_jump_in_the_devices_time_is_an_overflow) {
  // Within a buffer, and between two.
  for (const int lost_at : {50000, 40000}) {
    Pipeline pipeline(receiver("like=lime,clock=true,lose=" + std::to_string(lost_at), 6));
    const auto& received = pipeline.record("sink");
    CHECK(pipeline.run().empty());
    CHECK_EQ(statistic(pipeline, "overflows"), 1);

    const guint64 origin = GST_BUFFER_OFFSET(received.at(0).buffer.get());
    gint64 next = 0;
    for (const auto& [buffer, caps] : received) {
      const gint64 first = next + (next == lost_at ? 5000 : 0);
      const std::size_t samples = gst_buffer_get_size(buffer.get()) / 4;
      CHECK_EQ(GST_BUFFER_IS_DISCONT(buffer.get()), next == 0 || next == lost_at);
      CHECK_EQ(GST_BUFFER_OFFSET(buffer.get()) - origin, first);
      CHECK_EQ(count_at(buffer.get(), 0), first);
      next = count_at(buffer.get(), samples - 1) + 1;
      CHECK_EQ(next - first, samples);
    }
  }
}

ATV_TEST(a_device_that_lists_whole_megahertz_takes_rates_between_and_sends_all_that_it_holds) {
  const ScratchFolder folder;
  Pipeline pipeline(
      "audiotestsrc num-buffers=5 samplesperbuffer=30011 ! "
      "audio/x-raw,channels=2,format=F32LE,rate=1500000 ! sdrsink frequency=474e6" +
      device("like=hackrf,log=" + folder / "log"));
  CHECK(pipeline.run().empty());
  CHECK_CONTAINS(contents(folder / "log"), "rate 1.5\nrunning 1\nend 151000\nunsent 0\n");
}

ATV_TEST(without_a_clock_in_the_device_the_pipelines_measures_the_hole) {
  Harness harness("sdrsrc" + device("lose=40000") + "num-buffers=3");
  harness.set_output_caps("audio/x-raw,rate=2000000");
  add_probe(harness.get()->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, [&](GstPadProbeInfo*) {
    gst_harness_set_time(harness.get(), GST_SECOND);
    return GST_PAD_PROBE_OK;
  });
  gst_harness_play(harness.get());
  CHECK_EQ(GST_BUFFER_PTS(harness.pull().get()), 0);
  CHECK_EQ(GST_BUFFER_PTS(harness.pull().get()), 10 * GST_MSECOND);
  CHECK_NEAR(GST_BUFFER_PTS(harness.pull().get()), GST_SECOND, 3 * GST_MSECOND);
}

ATV_TEST(settings_reach_the_device_and_change_while_playing) {
  const ScratchFolder folder;
  Pipeline pipeline(
      receiver("log=" + folder / "log", 3, "frequency=474e6 antenna=HIGH bandwidth=8e6"));
  pipeline.probe("sink", "sink", [&](GstBuffer*&) {
    g_object_set(pipeline.element("radio").get(), "frequency", 482e6, "gain", -3.0, nullptr);
    return GST_PAD_PROBE_OK;
  });
  CHECK(pipeline.run().empty());
  pipeline.set_state(GST_STATE_NULL);
  CHECK_CONTAINS(contents(folder / "log"),
                 "antenna HIGH\nfrequency 474\nbandwidth 8\nautomatic 1\nrate 2\nbandwidth 8\n"
                 "running 1\nfrequency 482\nautomatic 0\ngain -3\nrunning 0\n");
}

ATV_TEST(every_format_is_sent_whole_at_full_scale_even_through_an_underflow) {
  const std::pair<const char*, double> cases[] = {{"F32LE,rate=2000000", 1e-6},
                                                  {"S16LE,rate=2000", 1e-4},
                                                  {"S8,rate=2000000", 0.02},
                                                  {"U8,rate=2000000", 0.02}};
  for (const auto& [caps, tolerance] : cases) {
    const Context context(caps);
    const ScratchFolder folder;
    Pipeline pipeline(
        transmitter("lose=30000,air=" + folder / "air" + ",log=" + folder / "log", caps));
    CHECK(pipeline.run().empty());
    CHECK_CONTAINS(message_text(pipeline.messages().at(0).get()), "underflow");
    CHECK_EQ(statistic(pipeline, "underflows"), 1);
    CHECK_CONTAINS(contents(folder / "log"),
                   "frequency 474\nrate 2\nrunning 1\nend 100000\nrunning 0\n");
    pipeline.set_state(GST_STATE_NULL);

    // audiotestsrc's tone: 440 cycles a second of its labelled rate, at 0.8.
    const std::string air = contents(folder / "air");
    CHECK_EQ(air.size(), 100000 * 8);
    const double step = 2 * M_PI * 440 / (std::string_view(caps).ends_with("=2000") ? 2000 : kRate);
    for (std::size_t n = 0; n < 100000; n += 101) {
      float value = 0;
      memcpy(&value, &air[8 * n], sizeof value);
      CHECK_NEAR(value, 0.8 * std::sin(step * (n + 1.0)), tolerance);
    }
  }
}

ATV_TEST(a_stalled_device_brings_a_warning_and_does_not_stop_shutdown) {
  for (const std::string& description : {receiver("stall=30000", 9), transmitter("stall=30000")}) {
    Pipeline pipeline(description);
    CHECK_CONTAINS(first_text(pipeline, GST_MESSAGE_WARNING), "stalled");
    pipeline.set_state(GST_STATE_NULL);
  }
}

ATV_TEST(what_the_device_cannot_do_is_named) {
  const std::pair<std::string, const char*> cases[] = {
      {"sdrsrc device=driver=nonesuch ! fakesink",
       "no SoapySDR device matches \"driver=nonesuch\""},
      {receiver("", 1, "frequency=7e9"), "takes 1000000 to 6000000000 Hz"},
      {receiver("", 1, "gain=61"), "takes -10 to 60 dB"},
      {receiver("", 1, "antenna=DISH"), "has LOW, HIGH"},
      {receiver("", 1, "channel=1"), "receive on 0 to 0"},
      {receiver("rate-error=0.2", 1), "runs at 2400000"},
      {receiver("fail=30000", 9), "stopped streaming"},
      {"sdrsrc" + device() + "! audio/x-raw,rate=8000000 ! fakesink", "14000000"},
      {transmitter("fail=30000"), "stopped streaming"},
      {transmitter("receive-only=true"), "cannot transmit"},
      {transmitter("") + "frequency=0", "frequency must be set"}};
  for (const auto& [description, cause] : cases) {
    const Context context(description);
    Pipeline pipeline(description);
    CHECK_CONTAINS(first_text(pipeline, GST_MESSAGE_ERROR), cause);
  }
}
