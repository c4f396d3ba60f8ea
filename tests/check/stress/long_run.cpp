// SPDX-License-Identifier: LGPL-2.1-or-later
// Picture and sound stay together, and memory stays flat, however long the chain runs.
// ANALOGTV_SIGNAL_SECONDS sets the length; scripts/test-long-run makes it an hour.
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <span>

#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

// A flash and a click share each multiple of 1.001 s: a whole number of film frames, of NTSC frames
// and of sound samples.
constexpr guint64 kFilmFramesPerMark = 24;
constexpr guint64 kSamplesPerMark = 48048;

double resident_mib() {
  long pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return static_cast<double>(pages * sysconf(_SC_PAGESIZE)) / (1 << 20);
}

GstPadProbeReturn add_flash(GstBuffer*& buffer) {
  if (GST_BUFFER_OFFSET(buffer) % kFilmFramesPerMark == 0 && GST_BUFFER_OFFSET(buffer) > 0) {
    buffer = gst_buffer_make_writable(buffer);
    gst_buffer_memset(buffer, 0, 255, gst_buffer_get_size(buffer));
  }
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn add_click(GstBuffer*& buffer) {
  const guint64 first = GST_BUFFER_OFFSET(buffer);
  const guint64 mark = (first + kSamplesPerMark - 1) / kSamplesPerMark * kSamplesPerMark;
  if (mark > 0 && mark < GST_BUFFER_OFFSET_END(buffer)) {
    buffer = gst_buffer_make_writable(buffer);
    const float click = 0.9F;
    gst_buffer_fill(buffer, (mark - first) * sizeof click, &click, sizeof click);
  }
  return GST_PAD_PROBE_OK;
}

// Times of the marks, counted in frames or samples as a plain file would hold them.
struct Marks {
  std::vector<double> seconds;
  double stream_seconds = 0;
  double worst_timestamp_error = 0;

  void see_buffer(const GstBuffer* buffer) {
    const double stamped = static_cast<double>(GST_BUFFER_PTS(buffer)) / GST_SECOND;
    worst_timestamp_error = std::max(worst_timestamp_error, std::abs(stamped - stream_seconds));
  }
  void see_mark(double time) {
    if (seconds.empty() || time > seconds.back() + 0.5) seconds.push_back(time);
  }
};

}  // namespace

ATV_TEST(picture_and_sound_stay_within_a_millisecond) {
  const char* asked = g_getenv("ANALOGTV_SIGNAL_SECONDS");
  const int marks = asked != nullptr ? std::stoi(asked) : 2;

  Pipeline pipeline(
      "videotestsrc name=film pattern=black num-buffers=" +
      std::to_string(marks * kFilmFramesPerMark + 6) +
      " ! video/x-raw,format=GRAY8,width=64,height=48,framerate=24000/1001 ! ntscenc ! sisenc "
      "name=enc ! "
      "sisdec name=dec dec.src ! queue ! ntscdec separation=notch ! video/x-raw,format=Y42B ! "
      "fakesink name=pictures "
      "dec.audio ! queue ! audio/x-raw,format=F32LE,rate=48000,channels=1 ! fakesink name=sound "
      "audiotestsrc name=track wave=silence ! audio/x-raw,format=F32LE,rate=48000,channels=1 ! "
      "enc.audio");
  pipeline.probe("film", "src", add_flash);
  pipeline.probe("track", "src", [](GstBuffer*& buffer) {
    buffer = gst_buffer_make_writable(buffer);
    GST_BUFFER_FLAG_UNSET(buffer, GST_BUFFER_FLAG_GAP);
    return add_click(buffer);
  });

  Marks flashes;
  std::vector<double> memory_mib;
  pipeline.probe("pictures", "sink", [&, frames = 0](GstBuffer*& buffer) mutable {
    flashes.see_buffer(buffer);
    std::uint8_t middle = 0;
    gst_buffer_extract(buffer, 720 * 240 + 360, &middle, 1);
    if (middle > 128) flashes.see_mark(flashes.stream_seconds);
    if (frames % 1800 == 0) memory_mib.push_back(resident_mib());
    flashes.stream_seconds = ++frames * 1001.0 / 30000;
    return GST_PAD_PROBE_OK;
  });

  Marks clicks;
  pipeline.probe("sound", "sink", [&, count = gint64{0}](GstBuffer*& buffer) mutable {
    clicks.see_buffer(buffer);
    GstMapInfo map;
    CHECK(gst_buffer_map(buffer, &map, GST_MAP_READ));
    for (const float sample :
         std::span(reinterpret_cast<const float*>(map.data), map.size / sizeof(float))) {
      if (sample > 0.45F) clicks.see_mark(static_cast<double>(count) / 48000);
      ++count;
    }
    gst_buffer_unmap(buffer, &map);
    clicks.stream_seconds = static_cast<double>(count) / 48000;
    return GST_PAD_PROBE_OK;
  });
  CHECK(pipeline.run().empty());

  CHECK_EQ(flashes.seconds.size(), marks);
  CHECK_EQ(clicks.seconds.size(), marks);
  double worst_ms = 0;
  for (int mark = 0; mark < marks; ++mark) {
    CHECK_NEAR(flashes.seconds[mark], 1.001 * (mark + 1), 1e-6);
    worst_ms = std::max(worst_ms, 1000 * std::abs(clicks.seconds[mark] - flashes.seconds[mark]));
  }
  CHECK_AT_MOST(worst_ms, 1);
  CHECK_NEAR(clicks.stream_seconds, flashes.stream_seconds, 0.001);
  CHECK_AT_MOST(std::max(flashes.worst_timestamp_error, clicks.worst_timestamp_error), 0.0001);

  std::printf("%.0f s of signal: sound at most %.3f ms from the picture\n", flashes.stream_seconds,
              worst_ms);
  if (memory_mib.size() > 2) {
    std::printf("%.1f MiB after a minute, %.1f MiB at the end\n", memory_mib[1], memory_mib.back());
    // The queue may fill at any time, and holds 10 MB.
    CHECK_AT_MOST(memory_mib.back() - memory_mib[1], 12);
  }
}
