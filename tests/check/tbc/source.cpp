// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsrc as a GStreamer element: time, seeks, ranges and errors.
#include <sys/stat.h>

#include "recording.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr GstClockTime frame_time(gint64 frame) { return frame * 1001 * GST_SECOND / 30000; }

struct SixFrames : Folder {
  SixFrames() {
    write_samples(tbc(), marked_fields("FSFSFSFSFSFS"));
    write_text(json(), Json(kNtsc, "FSFSFSFSFSFS").text());
  }
};

std::vector<int> frames_in(const std::vector<Pipeline::Received>& received) {
  std::vector<int> frames;
  frames.reserve(received.size());
  for (const auto& [buffer, caps] : received)
    frames.push_back(mark_of(read_raster(buffer.get(), caps.get()), 0) / 2);
  return frames;
}

// Each picture's checksum.
std::vector<std::string> decode_range(const std::string& path, const std::string& decoder,
                                      int start, int frames) {
  Pipeline pipeline("tbcsrc location=" + path + " start-frame=" + std::to_string(start) +
                    " frames=" + std::to_string(frames) + " ! " + decoder +
                    " ! video/x-raw,format=I422_10LE ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  std::vector<std::string> sums;
  for (const auto& [buffer, caps] : received) {
    std::vector<guchar> bytes(gst_buffer_get_size(buffer.get()));
    gst_buffer_extract(buffer.get(), 0, bytes.data(), bytes.size());
    sums.push_back(
        take_string(g_compute_checksum_for_data(G_CHECKSUM_MD5, bytes.data(), bytes.size())));
  }
  return sums;
}

}  // namespace

ATV_TEST(a_range_is_a_stream_of_its_own) {
  const SixFrames folder;
  Pipeline pipeline("tbcsrc start-frame=2 frames=3 location=" + folder.tbc() +
                    " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  gint64 duration = 0;
  CHECK(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration));
  CHECK_EQ(duration, frame_time(3));
  CHECK(gst_element_query_duration(pipeline.get(), GST_FORMAT_DEFAULT, &duration));
  CHECK_EQ(duration, 3);

  CHECK(pipeline.run().empty());
  CHECK(frames_in(received) == std::vector{2, 3, 4});
  for (int frame = 0; frame < 3; ++frame) {
    const GstBuffer* buffer = received[frame].buffer.get();
    CHECK_EQ(GST_BUFFER_PTS(buffer), frame_time(frame));
    CHECK_EQ(GST_BUFFER_DURATION(buffer), frame_time(frame + 1) - frame_time(frame));
    CHECK_EQ(GST_BUFFER_OFFSET(buffer), frame + 2);
    CHECK_EQ(GST_BUFFER_IS_DISCONT(buffer), frame == 0);
  }

  check_played(play(folder.tbc(), "start-frame=5 frames=100"), "10+11");
  CHECK_CONTAINS(play(folder.tbc(), "start-frame=6").error, "only frames 0 to 5");
}

ATV_TEST(seeks_land_on_the_frame) {
  struct Seek {
    GstClockTime start, stop;
    double rate;
    std::vector<int> frames;
  };
  const Seek seeks[] = {{frame_time(4), GST_CLOCK_TIME_NONE, 1, {4, 5}},
                        {frame_time(4) - 1, GST_CLOCK_TIME_NONE, 2, {3, 4, 5}},
                        {frame_time(1), frame_time(3), 1, {1, 2}},
                        {frame_time(1) + 5, frame_time(3) + 1, 1, {1, 2, 3}},
                        {frame_time(1), frame_time(4), -1, {3, 2, 1}},
                        {0, GST_CLOCK_TIME_NONE, -1, {5, 4, 3, 2, 1, 0}},
                        {3600 * GST_SECOND, GST_CLOCK_TIME_NONE, 1, {}},
                        {0, 3600 * GST_SECOND, 1, {0, 1, 2, 3, 4, 5}}};
  const SixFrames folder;
  Pipeline pipeline("tbcsrc location=" + folder.tbc() + " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  for (const auto& [start, stop, rate, frames] : seeks) {
    const Context context(std::to_string(start) + " to " + std::to_string(stop));
    pipeline.set_state(GST_STATE_PAUSED);
    pipeline.seek(start, stop, rate);
    CHECK(pipeline.run().empty());
    CHECK(frames_in(received) == frames);
  }

  pipeline.set_state(GST_STATE_PAUSED);
  CHECK(gst_element_seek_simple(pipeline.get(), GST_FORMAT_DEFAULT, GST_SEEK_FLAG_FLUSH, 5));
  CHECK(pipeline.run().empty());
  CHECK(frames_in(received) == std::vector{5});
}

ATV_TEST(ranges_decoded_apart_join_exactly) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    auto rasters = bars(format, 6);
    for (int frame = 0; frame < 6; ++frame) {
      const auto noise = random_values<int>(format.width * format.lines(), 0, 600, frame);
      for (std::size_t x = 0; x < noise.size(); ++x) rasters[frame].view().data[x] += noise[x];
    }
    Json json(format, "FSFSFSFSFSFS");
    for (Members& field : json.fields)
      field["dropOuts"] = R"({"fieldLine":[80],"startx":[300],"endx":[400]})";
    const Folder folder;
    write_samples(folder.tbc(), stored(rasters));
    write_text(folder.json(), json.text());

    const std::string decoder = format == kNtsc ? "ntscdec" : "paldec";
    const auto whole = decode_range(folder.tbc(), decoder, 0, 0);
    CHECK_EQ(whole.size(), 6);
    CHECK(decode_range(folder.tbc(), decoder, 0, 3) ==
          std::vector(whole.begin(), whole.begin() + 3));
    CHECK(decode_range(folder.tbc(), decoder, 3, 3) == std::vector(whole.begin() + 3, whole.end()));

    const std::string temporal = decoder + " separation=3d";
    const auto all = decode_range(folder.tbc(), temporal, 0, 0);
    const auto overlapped = decode_range(folder.tbc(), temporal, 2, 4);
    CHECK(std::ranges::equal(std::span(overlapped).subspan(1), std::span(all).subspan(3)));
  }
}

ATV_TEST(it_restarts_with_another_file) {
  const SixFrames ntsc;
  const Folder pal;
  write_samples(pal.tbc(), stored(bars(kPal, 1)));
  write_text(pal.json(), Json(kPal, "FS").text());

  Pipeline pipeline("tbcsrc name=source frames=1 location=" + ntsc.tbc() + " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  pipeline.set_state(GST_STATE_NULL);
  g_object_set(pipeline.element("source").get(), "location", pal.tbc().c_str(), nullptr);
  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 2);
  CHECK(read_raster(received[1].buffer.get(), received[1].caps.get()) == bars(kPal, 1)[0]);
}

ATV_TEST(concealment_can_be_switched_while_playing) {
  const SixFrames folder;
  Json json(kNtsc, "FSFSFSFSFSFS");
  for (Members& field : json.fields)
    field["dropOuts"] = R"({"fieldLine":[100],"startx":[400],"endx":[401]})";
  write_text(folder.json(), json.text());

  Pipeline pipeline("tbcsrc name=source location=" + folder.tbc() + " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  g_object_set(pipeline.element("source").get(), "conceal-dropouts", FALSE, nullptr);
  CHECK(pipeline.run().empty());
  CHECK_AT_LEAST(frames_in(received).front(), 1000);
  CHECK_EQ(frames_in(received).back(), 5);
}

ATV_TEST(errors_name_the_file_and_the_cause) {
  const SixFrames folder;
  CHECK_CONTAINS(Pipeline("tbcsrc ! fakesink").run(), "no location");
  CHECK_CONTAINS(play(folder / "absent.tbc").error, "absent.tbc: No such file");
  CHECK_CONTAINS(play(folder / "").error, "not a regular file");
  CHECK_EQ(mkfifo((folder / "pipe.tbc").c_str(), 0600), 0);
  CHECK_CONTAINS(play(folder / "pipe.tbc").error, "pipe.tbc: not a regular file");
  CHECK_CONTAINS(
      Pipeline("tbcsrc location=" + folder.tbc() + " ! tee ! video/x-raw,height=625 ! fakesink")
          .run(),
      "holds NTSC");

  Pipeline pipeline("tbcsrc location=" + folder.tbc() + " ! fakesink");
  pipeline.set_state(GST_STATE_PAUSED);
  std::filesystem::resize_file(folder.tbc(), 1000);
  CHECK_CONTAINS(pipeline.run(), "cut short while");
  CHECK_CONTAINS(play(folder.tbc()).error, "1000 bytes are less than one frame");
  std::filesystem::resize_file(folder.tbc(), 0);
  CHECK_CONTAINS(play(folder.tbc()).error, "tape.tbc: the file is empty");
}
