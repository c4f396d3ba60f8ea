// SPDX-License-Identifier: LGPL-2.1-or-later
// capturesrc as a GStreamer element: time, seeks, tags and errors.
#include "captures.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr gint64 kSamples = 100'000;
constexpr const char* kName = "tv_591.25MHz.28636363.cs16";

constexpr GstClockTime sample_time(gint64 sample) { return sample * GST_SECOND / 28636363; }

}  // namespace

ATV_TEST(buffers_and_queries_are_in_true_time) {
  const Captures folder;
  folder.write(kName, noise(4 * kSamples));
  Pipeline pipeline(folder.source(kName, "blocksize=40003"));
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  for (const auto& [format, wanted] : {std::pair{GST_FORMAT_TIME, gint64{sample_time(kSamples)}},
                                       std::pair{GST_FORMAT_DEFAULT, kSamples}}) {
    gint64 duration = 0;
    CHECK(gst_element_query_duration(pipeline.get(), format, &duration));
    CHECK_EQ(duration, wanted);
  }

  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 10);
  for (gint64 n = 0; n < 10; ++n) {
    const GstBuffer* buffer = received[n].buffer.get();
    CHECK_EQ(GST_BUFFER_OFFSET(buffer), 10000 * n);
    CHECK_EQ(GST_BUFFER_PTS(buffer), sample_time(10000 * n));
    CHECK_EQ(GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer), sample_time(10000 * (n + 1)));
  }

  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("sink").get(), "sink"));
  const EventPtr event(gst_pad_get_sticky_event(pad.get(), GST_EVENT_TAG, 0));
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event.get(), &tags);
  double centre_hz = 0;
  CHECK(gst_tag_list_get_double(tags, "analogtv-centre-frequency", &centre_hz));
  CHECK_EQ(centre_hz, 591.25e6);
}

ATV_TEST(seeks_land_on_the_sample) {
  const Captures folder;
  const std::string bytes = noise(4 * kSamples);
  folder.write(kName, bytes);
  Pipeline pipeline(folder.source(kName));
  const auto& received = pipeline.record("sink");
  const auto check_plays = [&](gint64 first, gint64 end) {
    CHECK(pipeline.run().empty());
    CHECK(joined(received) == bytes.substr(4 * first, 4 * (end - first)));
    pipeline.set_state(GST_STATE_PAUSED);
  };

  pipeline.set_state(GST_STATE_PAUSED);
  pipeline.seek(sample_time(70001), sample_time(70004));
  check_plays(70001, 70004);
  pipeline.seek(sample_time(5) + 1, 3600 * GST_SECOND);
  check_plays(6, kSamples);
  pipeline.seek(3000 * GST_SECOND);
  check_plays(0, 0);
  CHECK(gst_element_seek_simple(pipeline.get(), GST_FORMAT_DEFAULT, GST_SEEK_FLAG_FLUSH, 99'997));
  CHECK(!gst_element_seek(pipeline.get(), -1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                          GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, GST_MSECOND));
  check_plays(99'997, kSamples);
}

ATV_TEST(it_takes_another_file_in_ready) {
  const Captures folder;
  folder.write(kName, "abcd");
  Pipeline pipeline(folder.source(kName));
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  pipeline.set_state(GST_STATE_READY);
  const auto source = pipeline.element("source");
  g_object_set(source.get(), "location", folder.write("b_40msps.u8", "efg").c_str(), nullptr);
  CHECK(pipeline.run().empty());
  CHECK(joined(received) == "abcdefg");

  GstStructure* stats = nullptr;
  g_object_get(source.get(), "stats", &stats, nullptr);
  CHECK_CONTAINS(
      take_string(gst_structure_to_string(StructurePtr(stats).get())),
      "container=(string)raw, format=(string)U8, channels=(int)1, "
      "sample-rate=(int)40000000, rate-from=(string)name, samples=(gint64)3, files=(string)< " +
          folder.path() + "/b_40msps.u8 >;");
}

ATV_TEST(errors_name_the_file_and_the_cause) {
  const Captures folder;
  const std::string path = folder.write(kName, noise(4 * kSamples));
  CHECK_CONTAINS(Pipeline("capturesrc ! fakesink").run(), "no location");
  CHECK_CONTAINS(Pipeline(folder.source(kName, "! audio/x-raw,channels=1")).run(),
                 "which downstream does not take");

  Pipeline pipeline(folder.source(kName));
  pipeline.set_state(GST_STATE_PAUSED);
  std::filesystem::resize_file(path, 1000);
  CHECK_CONTAINS(pipeline.run(), "cut short while");
}
