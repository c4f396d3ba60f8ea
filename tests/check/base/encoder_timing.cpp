// SPDX-License-Identifier: LGPL-2.1-or-later
// Which picture each field shows, and when: rates, field order, gaps, seeks and live sources.
#include <gst/check/gsttestclock.h>

#include "base/caps.h"
#include "base/frame.h"
#include "support/bench.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr GstClockTime kFrame = 40 * GST_MSECOND;
using Fields = std::vector<int>;

std::string grey_caps(const std::string& rate, const std::string& more = "") {
  return "video/x-raw,format=GRAY8,width=720,height=576,framerate=" + rate + more;
}

// A picture whose even and odd rows carry numbers, as grey levels.
BufferPtr numbered(int even_rows, int odd_rows, GstClockTime timestamp, GstClockTime duration) {
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, 720 * 576, nullptr));
  for (int y = 0; y < 576; ++y)
    gst_buffer_memset(buffer.get(), 720 * y, y % 2 == 0 ? even_rows : odd_rows, 720);
  GST_BUFFER_PTS(buffer.get()) = timestamp;
  GST_BUFFER_DURATION(buffer.get()) = duration;
  return buffer;
}

void push_numbered(Harness& harness, int number, GstClockTime timestamp,
                   GstClockTime duration = kFrame) {
  CHECK_EQ(harness.push(numbered(number, number, timestamp, duration)), GST_FLOW_OK);
}

Fields numbers_in(const RasterImage& raster) {
  const auto number = [&](int line) {
    return static_cast<int>(
        std::lround((raster.view().line(line)[600] - 16384) * 255.0 / (54016 - 16384)));
  };
  return {number(100), number(400)};
}

Fields pull_fields(Harness& harness) {
  Fields fields;
  while (harness.waiting() > 0) {
    for (const int number : numbers_in(harness.pull_raster())) fields.push_back(number);
  }
  return fields;
}

Fields fields_at_rate(Rational rate, int pictures, GstClockTime rounding = 1) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps(std::to_string(rate.num) + "/" + std::to_string(rate.den)));
  for (int n = 0; n < pictures; ++n) {
    BufferPtr buffer = at_frame(numbered(n, n, 0, 0), n, rate);
    GST_BUFFER_PTS(buffer.get()) =
        (GST_BUFFER_PTS(buffer.get()) + rounding / 2) / rounding * rounding;
    CHECK_EQ(harness.push(std::move(buffer)), GST_FLOW_OK);
  }
  harness.push_eos();
  return pull_fields(harness);
}

Fields fields_of_interlaced(const std::string& caps, std::initializer_list<guint> flags,
                            GstClockTime field_time = kFrame / 2) {
  Harness harness("palenc");
  harness.set_input_caps(caps);
  GstClockTime time = 0;
  int number = 10;
  for (const guint flag : flags) {
    const GstClockTime duration = ((flag & GST_VIDEO_BUFFER_FLAG_RFF) != 0 ? 3 : 2) * field_time;
    BufferPtr buffer = numbered(number, number + 1, time, duration);
    GST_BUFFER_FLAG_SET(buffer.get(), flag);
    CHECK_EQ(harness.push(std::move(buffer)), GST_FLOW_OK);
    time += duration;
    number += 10;
  }
  harness.push_eos();
  return pull_fields(harness);
}

// How many fields each picture of a film gets, from timestamps that are rounded to 1 ms. `timing`
// gives the start and the stated duration of a picture, in fields.
std::string film_cadence(const std::string& rate, GstClockTime offset,
                         const std::function<std::pair<double, double>(int)>& timing) {
  constexpr double kField = 1001e9 / 60000;
  Harness harness("ntscenc setup=false");
  harness.set_input_caps("video/x-raw,format=GRAY8,width=8,height=6,framerate=" + rate);
  for (int n = 0; n < 24; ++n) {
    const auto [start, duration] = timing(n);
    BufferPtr picture(gst_buffer_new_allocate(nullptr, 48, nullptr));
    gst_buffer_memset(picture.get(), 0, 10 * n, 48);
    GST_BUFFER_PTS(picture.get()) = std::llround((offset + start * kField) / 1e6) * GST_MSECOND;
    GST_BUFFER_DURATION(picture.get()) = std::llround(duration * kField);
    CHECK_EQ(harness.push(std::move(picture)), GST_FLOW_OK);
  }

  std::string fields(24, '0');
  while (harness.waiting() > 0) {
    const RasterImage raster = harness.pull_raster();
    for (const int line : {100, 400}) {
      ++fields.at(std::lround((raster.view().line(line)[500] - 15360) * 25.5 / (51200 - 15360)));
    }
  }
  return fields.substr(5, 16);
}

BufferPtr with_metas(BufferPtr picture, guint8 number) {
  gst_buffer_add_video_time_code_meta_full(picture.get(), 25, 1, nullptr,
                                           GST_VIDEO_TIME_CODE_FLAGS_NONE, 0, 0, 0, number, 0);
  gst_buffer_add_video_caption_meta(picture.get(), GST_VIDEO_CAPTION_TYPE_CEA608_RAW, &number, 1);
  return picture;
}

}  // namespace

ATV_TEST(each_field_shows_the_picture_current_at_its_time) {
  CHECK(fields_at_rate({50, 1}, 4) == Fields{0, 1, 2, 3});
  CHECK(fields_at_rate({25, 1}, 2) == Fields{0, 0, 1, 1});
  CHECK(fields_at_rate({20, 1}, 4) == Fields{0, 0, 0, 1, 1, 2, 2, 2, 3, 3});  // 3:2 pull-down.
  CHECK(fields_at_rate({100, 1}, 8) == Fields{0, 2, 4, 6});
}

ATV_TEST(no_rate_drifts) {
  for (const Rational rate : {Rational{24000, 1001}, {30000, 1001}, {30, 1}}) {
    const Fields fields = fields_at_rate(rate, 120, GST_MSECOND);
    CHECK_NEAR(fields.size() / 50.0, 120 / rate.value(), 0.04);
    for (int field = 0; field < std::ssize(fields) - 2; ++field) {
      CHECK_RANGE(field / 50.0 - fields[field] / rate.value(), -0.003, 1 / rate.value());
    }
  }
}

ATV_TEST(eos_holds_nothing_back) {
  CHECK(fields_at_rate({50, 1}, 3) == Fields{0, 1, 2, 2});
  CHECK(fields_at_rate({1000, 1}, 1) == Fields{0, 0});
  CHECK(fields_at_rate({25, 1}, 0).empty());
}

ATV_TEST(a_source_out_of_phase_keeps_its_frames_whole) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("25/1"));
  for (int n = 0; n < 4; ++n)
    push_numbered(harness, n, n * kFrame + (n % 2 == 0 ? 19 : 22) * GST_MSECOND);
  CHECK(pull_fields(harness) == Fields{0, 0, 1, 1, 2, 2, 3, 3});
}

ATV_TEST(a_variable_rate_holds_each_picture_until_the_next) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("0/1"));
  push_numbered(harness, 1, 0, GST_CLOCK_TIME_NONE);
  push_numbered(harness, 2, 100 * GST_MSECOND, GST_SECOND);
  push_numbered(harness, 3, 120 * GST_MSECOND, GST_CLOCK_TIME_NONE);
  harness.push_eos();
  CHECK(pull_fields(harness) == Fields{1, 1, 1, 1, 1, 2, 3, 3});
}

ATV_TEST(pictures_without_timestamps_follow_each_other) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("50/1"));
  for (int n = 0; n < 4; ++n) push_numbered(harness, n, GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE);
  CHECK(pull_fields(harness) == Fields{0, 1, 2, 3});
}

ATV_TEST(field_order_is_honoured) {
  const std::string interleaved = grey_caps("25/1", ",interlace-mode=interleaved");
  const guint top_first = GST_VIDEO_BUFFER_FLAG_TFF;
  CHECK(fields_of_interlaced(interleaved + ",field-order=top-field-first", {0, 0}) ==
        Fields{10, 11, 20, 21});
  CHECK(fields_of_interlaced(interleaved + ",field-order=bottom-field-first", {0, 0}) ==
        Fields{11, 10, 21, 20});
  CHECK(fields_of_interlaced(interleaved, {top_first, 0}) == Fields{10, 11, 21, 20});
  CHECK(fields_of_interlaced(interleaved,
                             {top_first | GST_VIDEO_BUFFER_FLAG_RFF, GST_VIDEO_BUFFER_FLAG_RFF}) ==
        Fields{10, 11, 10, 21, 20, 21});
  // At half the rate each field is shown twice, and never mixed with the other.
  CHECK(fields_of_interlaced(grey_caps("25/2", ",interlace-mode=interleaved"), {top_first},
                             kFrame) == Fields{10, 10, 11, 11});
}

ATV_TEST(holes_and_gap_events_are_filled_and_overlaps_dropped) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("25/1"));
  push_numbered(harness, 1, 0);
  push_numbered(harness, 2, 2 * kFrame);
  push_numbered(harness, 3, 2 * kFrame - GST_MSECOND);
  CHECK(gst_harness_push_event(harness.get(), gst_event_new_gap(3 * kFrame, kFrame)));
  CHECK(pull_fields(harness) == Fields{1, 1, 1, 1, 2, 2, 3, 3});
}

ATV_TEST(a_break_in_the_timestamps_starts_a_new_timeline) {
  const std::pair<GstClockTime, bool> jumps[] = {
      {20 * GST_SECOND, true}, {0, false}, {3600 * GST_SECOND, false}};
  for (const auto& [time, flagged] : jumps) {
    Harness harness("palenc");
    harness.set_input_caps(grey_caps("50/1"));
    push_numbered(harness, 1, 10 * GST_SECOND, kFrame / 2);
    BufferPtr next = numbered(2, 2, time, kFrame);
    if (flagged) GST_BUFFER_FLAG_SET(next.get(), GST_BUFFER_FLAG_DISCONT);
    CHECK_EQ(harness.push(std::move(next)), GST_FLOW_OK);

    CHECK_EQ(harness.waiting(), 2);
    CHECK_EQ(GST_BUFFER_PTS(harness.pull().get()), 10 * GST_SECOND);
    const BufferPtr after = harness.pull();
    CHECK_EQ(GST_BUFFER_PTS(after.get()), time);
    CHECK(GST_BUFFER_IS_DISCONT(after.get()));
  }
}

ATV_TEST(new_caps_may_come_between_two_fields) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("50/1"));
  push_numbered(harness, 1, 0, kFrame / 2);
  harness.set_input_caps("video/x-raw,format=GRAY8,width=64,height=48,framerate=25/1");
  push_numbered(harness, 2, 3 * kFrame / 2);
  harness.push_eos();
  CHECK(pull_fields(harness) == Fields{1, 1, 1, 1, 2, 2});
}

ATV_TEST(a_flush_or_a_restart_drops_the_half_made_frame) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("50/1"));
  push_numbered(harness, 1, 0, kFrame / 2);
  harness.flush(5 * GST_SECOND);
  push_numbered(harness, 2, 4 * GST_SECOND);  // Before the segment.
  push_numbered(harness, 3, 5 * GST_SECOND, 3 * kFrame / 2);
  const BufferPtr first = harness.pull();
  CHECK_EQ(GST_BUFFER_PTS(first.get()), 5 * GST_SECOND);
  CHECK(numbers_in(read_raster(first.get(), harness.output_caps().get())) == Fields{3, 3});

  harness.restart();
  harness.set_input_caps(grey_caps("25/1"));
  push_numbered(harness, 4, 0);
  CHECK(pull_fields(harness) == Fields{4, 4});
}

ATV_TEST(seeks_give_the_stretch_asked_for) {
  Pipeline pipeline(
      "videotestsrc ! video/x-raw,width=64,height=48,framerate=10/1 ! palenc ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);

  for (const double rate : {1.0, 2.0, -1.0}) {
    pipeline.seek(2 * GST_SECOND, 2400 * GST_MSECOND, rate);
    CHECK(pipeline.run().empty());
    CHECK_EQ(received.size(), 10 / std::abs(rate));
    const auto& earliest = rate > 0 ? received.front() : received.back();
    CHECK_EQ(GST_BUFFER_PTS(earliest.buffer.get()), 2 * GST_SECOND);
    pipeline.set_state(GST_STATE_PAUSED);
  }
}

ATV_TEST(latency_is_one_frame_more_than_upstreams) {
  Harness harness("palenc");
  gst_harness_set_upstream_latency(harness.get(), 7 * GST_MSECOND);
  harness.set_input_caps(grey_caps("25/1"));
  CHECK_EQ(gst_harness_query_latency(harness.get()), 47 * GST_MSECOND);
}

ATV_TEST(a_stalled_live_source_is_repeated_on_the_clock) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("25/1"));
  push_numbered(harness, 1, 0);
  harness.pull();

  const ObjectPtr<GstTestClock> clock(gst_harness_get_testclock(harness.get()));
  for (int frame = 1; frame <= 3; ++frame) {
    // A deadline that passes while the streaming thread holds the pad is put off, so crank again.
    do {
      CHECK(gst_test_clock_crank(clock.get()));
      gst_test_clock_wait_for_next_pending_id(clock.get(), nullptr);
    } while (harness.waiting() == 0);
    CHECK_EQ(gst_clock_get_time(GST_CLOCK(clock.get())), (frame + 1) * kFrame);
    const BufferPtr repeated = harness.pull();
    CHECK_EQ(GST_BUFFER_PTS(repeated.get()), frame * kFrame);
    CHECK(numbers_in(read_raster(repeated.get(), harness.output_caps().get())) == Fields{1, 1});
  }

  // The source comes back, first with a picture whose time has gone.
  BufferPtr late = numbered(2, 2, kFrame, kFrame);
  GST_BUFFER_FLAG_SET(late.get(), GST_BUFFER_FLAG_DISCONT);
  CHECK_EQ(harness.push(std::move(late)), GST_FLOW_OK);
  push_numbered(harness, 3, 5 * kFrame);
  CHECK(pull_fields(harness) == Fields{2, 2, 3, 3});
}

ATV_TEST(a_drain_query_gives_upstream_its_buffer_back) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("25/1"));
  const BufferPtr picture = numbered(1, 1, 0, kFrame);
  CHECK_EQ(harness.push(BufferPtr(gst_buffer_ref(picture.get()))), GST_FLOW_OK);
  gst_pad_peer_query(harness.get()->srcpad, QueryPtr(gst_query_new_drain()).get());
  CHECK(gst_buffer_is_writable(picture.get()));
  push_numbered(harness, 2, 2 * kFrame);
  CHECK(pull_fields(harness) == Fields{1, 1, 1, 1, 2, 2});
}

ATV_TEST(rs170sync_changes_between_generating_and_regenerating) {
  Harness harness("rs170sync");
  harness.set_output_caps(raster_caps_text(kPal));
  const RasterImage colour = encode_scene("palenc", kPal, colour_bars, 1)[0];
  for (int round = 0; round < 2; ++round) {
    harness.push_picture(kPal, colour_bars);
    harness.push_raster(kPal, colour);
    CHECK_EQ(harness.waiting(), 2);
    CHECK(harness.pull_raster() == encode_scene("rs170sync", kPal, colour_bars, 1)[0]);
    CHECK_AT_MOST(worst_difference(harness.pull_raster(), colour), 2);
  }
}

ATV_TEST(film_keeps_its_cadence_at_any_phase_of_rounded_timestamps) {
  const auto flagged = [](int n) { return std::pair<double, double>(5 * n / 2, 2 + n % 2); };
  const auto unflagged = [](int n) { return std::pair<double, double>(5 * n / 2, 2); };
  const auto even = [](int n) { return std::pair(2.5 * n, 2.5); };
  for (const GstClockTime offset_us : {0, 2000, 10300, 18700, 50050}) {
    for (const std::string& cadence : {film_cadence("30000/1001", offset_us * 1000, flagged),
                                       film_cadence("30000/1001", offset_us * 1000, unflagged),
                                       film_cadence("24000/1001", offset_us * 1000, even)}) {
      const Context context(cadence + " at " + std::to_string(offset_us));
      CHECK(cadence == "2323232323232323" || cadence == "3232323232323232");
    }
  }
}

ATV_TEST(at_any_rate_each_raster_has_a_time_code_and_each_caption_comes_once) {
  using Counts = std::vector<std::pair<guint, guint>>;  // Time code, and number of captions.
  const std::pair<Rational, Counts> cases[] = {{{50, 1}, {{0, 2}, {2, 2}}},
                                               {{25, 2}, {{0, 1}, {0, 0}, {1, 1}, {1, 0}}}};
  for (const auto& [rate, wanted] : cases) {
    Harness harness("palenc");
    harness.set_input_caps(grey_caps(std::to_string(rate.num) + "/" + std::to_string(rate.den)));
    Counts found;
    for (guint8 n = 0; found.size() < wanted.size(); ++n) {
      harness.push(with_metas(at_frame(numbered(n, n, 0, 0), n, rate), n));
      while (harness.waiting() > 0) {
        const BufferPtr raster = harness.pull();
        CHECK_EQ(gst_buffer_get_n_meta(raster.get(), GST_VIDEO_TIME_CODE_META_API_TYPE), 1);
        found.emplace_back(gst_buffer_get_video_time_code_meta(raster.get())->tc.frames,
                           gst_buffer_get_n_meta(raster.get(), GST_VIDEO_CAPTION_META_API_TYPE));
      }
    }
    CHECK(found == wanted);
  }
}

ATV_TEST(an_event_waits_behind_a_picture_of_unknown_length) {
  Harness harness("palenc");
  harness.set_input_caps(grey_caps("0/1"));
  std::optional<int> rasters_before;
  add_probe(harness.get()->sinkpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
            [&](GstPadProbeInfo* info) {
              if (GST_EVENT_TYPE(info->data) == GST_EVENT_CUSTOM_DOWNSTREAM)
                rasters_before = harness.waiting();
              return GST_PAD_PROBE_OK;
            });
  push_numbered(harness, 1, 0, GST_CLOCK_TIME_NONE);
  gst_harness_push_event(harness.get(), gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM,
                                                             gst_structure_new_empty("marker")));
  push_numbered(harness, 2, 3 * kFrame, GST_CLOCK_TIME_NONE);
  CHECK(rasters_before == 3);
}
