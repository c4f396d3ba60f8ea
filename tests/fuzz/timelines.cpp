// SPDX-License-Identifier: LGPL-2.1-or-later
// Each element with one input, on good signals with any timestamps, segments, gaps and flushes.
#include <array>

#include "base/caps.h"
#include "base/timing.h"
#include "damage.h"
#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::fuzz;

namespace {

constexpr int kMostSteps = 12;
// A hole in time may rightly be filled with thousands.
constexpr int kMostOutputs = 12;

struct Subject {
  const char* element;
  std::string caps;
  std::vector<std::uint16_t> buffer;
  GstClockTime period;
};

std::vector<Subject> subjects() {
  std::vector<Subject> list;
  for (const char* element : {"ntscenc", "rs170sync", "tdmcompress", "framedenoise"}) {
    for (const char* rate : {"25/1", "30000/1001", "0/1", "2147483647/1", "1/2147483647"}) {
      const std::string caps = "video/x-raw,format=GRAY8,width=8,height=8,framerate=";
      list.push_back({element, caps + rate, std::vector<std::uint16_t>(32), 40 * GST_MSECOND});
    }
  }

  const auto add = [&](const std::string& encoder, std::initializer_list<const char*> elements) {
    const auto [format, samples] =
        record("videotestsrc num-buffers=1 ! " + encoder + " ! fakesink name=sink");
    const GstClockTime period = time_of(1, format.frame_rate);
    for (const char* element : elements) {
      list.push_back({element, test::raster_caps_text(format), samples, period});
    }
  };
  add("ntscenc ! sisenc",
      {"ntscdec separation=3d", "rs170sync", "sisenc", "sisdec", "cvbschannel hum=9 impulse-rate=9",
       "cvbsout", "cvbsout sample-rate=20000000 ! capsfilter caps=audio/x-raw,rate=20",
       "cvbsmeter"});
  add("tdmcompress", {"tdmexpand"});

  const std::string capture = "audio/x-raw,format=U16LE,layout=interleaved,channels=1,rate=";
  const Subject ntsc = list[list.size() - 2];
  list.push_back({"cvbslock", capture + "14318182", ntsc.buffer, ntsc.period});
  list.push_back({"cvbslock", capture + "14318", ntsc.buffer, 1000 * ntsc.period});
  return list;
}

// Mostly near `usual`, and otherwise far from it or at the ends of the range.
GstClockTime choose_time(Choices& choices, GstClockTime usual) {
  const GstClockTime step = GstClockTime{choices.below(256)} << choices.below(57);
  const std::array<GstClockTime, 8> times{
      usual, usual, usual + step, usual - step, step, G_MAXINT64 / 2 - step, G_MAXINT64 - step,
      ~step};
  return times[choices.below(times.size())];
}

GstEvent* choose_segment(Choices& choices, GstClockTime now) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.rate = std::array{1.0, 1.0, -1.0, 2.0, 1e-6, -1e6}[choices.below(6)];
  const auto [start, stop] =
      std::minmax({choose_time(choices, now), choose_time(choices, GST_CLOCK_TIME_NONE)});
  // What GStreamer's own functions insist on.
  segment.start = segment.time = segment.position = std::min<GstClockTime>(start, G_MAXUINT64 - 1);
  segment.stop = segment.rate < 0 ? std::min<GstClockTime>(stop, G_MAXUINT64 - 1) : stop;
  segment.base = std::min<GstClockTime>(choose_time(choices, 0), G_MAXUINT64 - 1);
  return gst_event_new_segment(&segment);
}

GstPadProbeReturn take_a_few(GstPad*, GstPadProbeInfo* info, gpointer outputs) {
  gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
  const bool enough = ++*static_cast<int*>(outputs) > kMostOutputs;
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = enough ? GST_FLOW_EOS : GST_FLOW_OK;
  return GST_PAD_PROBE_HANDLED;
}

void push_buffer(test::Harness& harness, const Subject& subject, GstClockTime time,
                 GstClockTime duration, bool flagged) {
  BufferPtr buffer(gst_buffer_new_memdup(subject.buffer.data(), 2 * subject.buffer.size()));
  GST_BUFFER_PTS(buffer.get()) = time;
  GST_BUFFER_DURATION(buffer.get()) = duration;
  if (flagged) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  harness.push(std::move(buffer));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::vector<Subject> all = subjects();
  Choices choices(data, size);
  const Subject& subject = all[choices.below(all.size())];
  const test::Context context(subject.element);

  int outputs = 0;
  test::Harness harness(subject.element);
  gst_pad_add_probe(harness.get()->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, take_a_few, &outputs,
                    nullptr);
  harness.set_input_caps(subject.caps);

  GstClockTime now = 0;
  for (int step = 0; step < kMostSteps && !choices.used_up(); ++step) {
    const std::size_t action = choices.below(8);
    now = choose_time(choices, now);
    const GstClockTime duration = choose_time(choices, subject.period);
    if (action == 0) {
      gst_harness_push_event(harness.get(), choose_segment(choices, now));
    } else if (action == 1 && GST_CLOCK_TIME_IS_VALID(now)) {
      gst_harness_push_event(harness.get(), gst_event_new_gap(now, duration));
    } else if (action == 2) {
      harness.flush();
    } else {
      push_buffer(harness, subject, now, duration, action == 3);
    }
    now += subject.period;
  }

  // Whatever came before, a flush makes the element work again.
  harness.flush();
  outputs = 0;
  for (int n = 0; n < 3; ++n)
    push_buffer(harness, subject, n * subject.period, subject.period, false);
  harness.push_eos();
  CHECK_AT_LEAST(outputs, 1);
  return 0;
}
