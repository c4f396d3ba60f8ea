// SPDX-License-Identifier: LGPL-2.1-or-later
// sisenc as an element: any sound, placed by timestamp, offline and live.
#include <gst/check/gsttestclock.h>

#include <atomic>
#include <thread>

#include "sound_buffers.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr GstClockTime kFrame = 40 * GST_MSECOND;
constexpr GstClockTime kLateStart = GST_SECOND * 3600 * 1000;

GstClockTime time_of_sample(std::int64_t sample, int rate = kRate) {
  return sample * GST_SECOND / rate;
}

// PAL rasters. Up to half a second of sound can be pushed ahead of them.
struct Bench {
  explicit Bench(const std::string& options = "", const std::string& caps = mono_float_caps(),
                 bool live = false)
      : picture("sisenc " + options),
        sound(gst_harness_new_with_element(picture.element(), "audio", nullptr)) {
    gst_harness_set_live(picture.get(), live);
    gst_harness_set_live(sound.get(), live);
    sound.set_input_caps(caps);
  }

  void push_sound(std::span<const float> samples, GstClockTime timestamp) {
    CHECK_EQ(sound.push(sound_buffer(samples, timestamp)), GST_FLOW_OK);
  }

  void push_chord(int from_ms, int to_ms, int rate = kRate) {
    push_sound(chord_samples(from_ms / 1e3, (to_ms - from_ms) * rate / 1000, rate),
               from_ms * GST_MSECOND);
  }

  Rasters run(int frames) {
    Rasters rasters;
    for (int n = 0; n < frames; ++n) {
      picture.push_raster(kPal, black);
      rasters.push_back(picture.pull_raster());
    }
    return rasters;
  }

  Rasters finish(int frames) {
    sound.push_eos();
    return run(frames);
  }

  RasterImage black = black_raster(kPal);
  Harness picture, sound;
};

double chord_error(const Sound& sound, double from, double to, double late = 0) {
  const auto part = between(sound, from, to);
  return worst_error(part, chord_samples(from - late, std::ssize(part)));
}

Rasters rasters_of(const std::vector<Pipeline::Received>& received) {
  Rasters rasters;
  for (const auto& [buffer, caps] : received)
    rasters.push_back(read_raster(buffer.get(), caps.get()));
  return rasters;
}

}  // namespace

ATV_TEST(splits_rounding_and_a_late_start_change_nothing) {
  const Sound sound = chord_samples(0, 8000, 44100);
  for (const char* options : {"", "compandor=pilot", "system=dual"}) {
    const Context context(options);
    Bench whole(options, mono_float_caps(44100));
    whole.push_sound(sound, 0);

    // Frames leave as soon as they can, so the track is read while it grows.
    Bench split(options, mono_float_caps(44100));
    split.picture.skip_to_frame(kLateStart / kFrame);
    Rasters rasters;
    std::thread picture([&] { rasters = split.run(5); });
    std::mt19937 generator(1);
    for (std::size_t at = 0; at < sound.size();) {
      const auto count =
          std::min<std::size_t>(generator() % 2 != 0 ? generator() % 700 : 1, sound.size() - at);
      split.push_sound(std::span(sound).subspan(at, count),
                       kLateStart + time_of_sample(at, 44100) / GST_MSECOND * GST_MSECOND);
      at += count;
    }
    split.sound.push_eos();
    picture.join();
    CHECK(rasters == whole.finish(5));
  }
}

ATV_TEST(gaps_are_silent_and_overlaps_are_cut) {
  Bench bench;
  bench.push_chord(15, 60);
  bench.push_chord(70, 100);
  bench.push_chord(150, 200);
  bench.push_chord(140, 160);
  bench.push_chord(160, 230);
  const Sound found = decode(kPal, bench.finish(7)).left;
  for (const auto& [from, to] : {std::pair{0.018, 0.057}, {0.073, 0.097}, {0.153, 0.227}}) {
    CHECK_AT_MOST(chord_error(found, from, to), 0.005);
  }
  for (const auto& [from, to] :
       {std::pair{0.0, 0.012}, {0.063, 0.067}, {0.103, 0.147}, {0.233, 0.28}}) {
    CHECK_AT_MOST(peak(between(found, from, to)), 1e-3);
  }
}

ATV_TEST(a_gap_event_lets_frames_pass) {
  Bench bench;
  CHECK(gst_harness_push_event(bench.sound.get(), gst_event_new_gap(0, 3 * kFrame)));
  CHECK_EQ(peak(decode(kPal, bench.run(2)).left), 0);
}

ATV_TEST(the_rate_can_change_in_mid_stream) {
  Bench bench;
  bench.push_chord(0, 50);
  bench.sound.set_input_caps(mono_float_caps(96000));
  bench.push_chord(50, 130, 96000);
  const Sound found = decode(kPal, bench.finish(3)).left;
  CHECK_AT_MOST(chord_error(found, 0.003, 0.048), 0.005);
  CHECK_AT_MOST(chord_error(found, 0.048, 0.052), 0.1);
  CHECK_AT_MOST(chord_error(found, 0.052, 0.117), 0.005);
}

ATV_TEST(sound_follows_frames_that_are_off_the_grid_or_missing) {
  Bench bench;
  bench.push_chord(0, 300);
  bench.picture.set_input_caps(raster_caps_text(kPal));
  for (const int start_ms : {13, 171}) {
    BufferPtr buffer = make_raster_buffer(bench.black, 6);
    GST_BUFFER_PTS(buffer.get()) = start_ms * GST_MSECOND;
    CHECK_EQ(bench.picture.push(std::move(buffer)), GST_FLOW_OK);
    const Sound found = decode(kPal, {bench.picture.pull_raster()}).left;
    CHECK_AT_MOST(chord_error(found, 0.004, 0.036, -start_ms / 1e3), 0.005);
  }
}

ATV_TEST(any_format_rate_and_channels_are_taken) {
  for (const std::string caps :
       {"format=U8,rate=8000,channels=1", "format=S24BE,rate=22050,channels=2",
        "format=F64LE,rate=192000,channels=6,channel-mask=(bitmask)0x3f",
        "format=S16LE,rate=44100,channels=2,layout=non-interleaved",
        "format=F32LE,rate=48000,channels=2,layout=non-interleaved,channel-mask=(bitmask)0x30",
        "format=S32LE,rate=48000,channels=63,channel-mask=(bitmask)0"}) {
    const Context context(caps);
    // The sound never ends, so the picture's end must end the stream.
    Pipeline pipeline(
        "videotestsrc num-buffers=3 pattern=black ! palenc ! sisenc name=enc ! fakesink name=out "
        "audiotestsrc freq=997 volume=0.5 ! audio/x-raw," +
        caps + " ! enc.audio");
    const auto& received = pipeline.record("out");
    CHECK(pipeline.run().empty());
    CHECK_EQ(received.size(), 3);
    const Sound found = decode(kPal, rasters_of(received)).left;
    CHECK_NEAR(fit_tone(between(found, 0.02, 0.1), 997).dbfs, -6.02, 0.15);
  }
}

ATV_TEST(without_its_audio_pad_it_sends_silence_on_each_raster) {
  Harness harness("sisenc");
  for (const RasterFormat& format : {kNtsc, kPal, kRs170}) {
    harness.push_raster(format, black_raster(format));
    CHECK(read_words(format, harness.pull_raster()) == std::vector(2 * format.lines(), 512));
  }
}

ATV_TEST(dual_channel_on_525_lines_is_refused_with_a_reason) {
  Pipeline pipeline("videotestsrc ! ntscenc ! sisenc system=dual ! fakesink");
  CHECK_CONTAINS(pipeline.run(), "needs 625 lines");
}

ATV_TEST(properties_change_while_playing) {
  Bench bench;
  bench.push_chord(0, 400);
  const auto report = [&] { return decode(kPal, bench.run(1)).reports[0]; };
  CHECK(report().compandor == sis::Compandor::kALaw);
  bench.picture.set("compandor", "pilot");
  CHECK(report().compandor == sis::Compandor::kPilot);
  bench.picture.set("pulse-level", "half");
  CHECK_NEAR(report().reception->height_mv, 500, 10);
  bench.picture.set("system", "dual");
  bench.picture.set("emphasis", "false");
  const Sound found = decode(kPal, bench.run(1), {.emphasis = false}).left;
  CHECK_AT_MOST(chord_error(found, 0.004, 0.036, -0.12), 0.005);

  std::atomic<bool> done = false;
  std::thread other([&] {
    for (int n = 0; !done; ++n) {
      g_object_set(bench.picture.element(), "system", n % 2, "emphasis", n / 2 % 2, nullptr);
      g_usleep(100);
    }
  });
  for (int n = 0; n < 4; ++n) CHECK(report().reception->locked);
  done = true;
  other.join();
}

ATV_TEST(live_frames_leave_on_time_when_the_sound_stalls) {
  Bench bench("", mono_float_caps(), true);
  gst_harness_set_upstream_latency(bench.picture.get(), kFrame);
  gst_harness_set_upstream_latency(bench.sound.get(), 20 * GST_MSECOND);
  const ObjectPtr<GstTestClock> clock(gst_harness_get_testclock(bench.sound.get()));
  gst_element_set_clock(bench.picture.element(), GST_CLOCK(clock.get()));

  bench.push_chord(0, 50);
  Rasters rasters = bench.run(1);
  const GstClockTime latency = gst_harness_query_latency(bench.picture.get());
  CHECK_RANGE(latency, 62 * GST_MSECOND, 75 * GST_MSECOND);

  for (int frame = 1; frame < 3; ++frame) {
    std::thread picture([&] { rasters.push_back(bench.run(1)[0]); });
    CHECK(gst_test_clock_crank(clock.get()));
    picture.join();
    CHECK_EQ(gst_clock_get_time(GST_CLOCK(clock.get())), frame * kFrame + latency);
  }
  bench.push_chord(50, 170);
  rasters.push_back(bench.run(1)[0]);

  const Sound found = decode(kPal, rasters).left;
  CHECK_AT_MOST(chord_error(found, 0.004, 0.046), 0.005);
  CHECK_AT_MOST(peak(between(found, 0.055, 0.115)), 1e-3);
  CHECK_AT_MOST(chord_error(found, 0.124, 0.156), 0.005);
}

ATV_TEST(sound_waits_for_a_stalled_picture_and_stays_in_step) {
  Bench bench("", mono_float_caps(), true);
  std::thread source([&] {
    for (int ms = 0; ms < 2200; ms += 100) bench.push_chord(ms, ms + 100);
  });
  bench.run(1);
  bench.picture.skip_to_frame(50);
  const Sound found = decode(kPal, bench.run(2)).left;
  source.join();
  CHECK_AT_MOST(chord_error(found, 0.004, 0.076, -2), 0.005);
}

ATV_TEST(a_flush_frees_a_waiting_picture_and_drops_old_sound) {
  Bench bench;
  bench.push_chord(0, 20);
  bench.picture.set_input_caps(raster_caps_text(kPal));
  std::thread picture([&] {
    CHECK_EQ(bench.picture.push(at_frame(make_raster_buffer(bench.black), 0, kRate625)),
             GST_FLOW_FLUSHING);
  });
  g_usleep(20000);  // The result is the same if it has not begun to wait.
  gst_harness_push_event(bench.picture.get(), gst_event_new_flush_start());
  picture.join();

  gst_harness_push_event(bench.picture.get(), gst_event_new_flush_stop(TRUE));
  bench.picture.flush();
  bench.sound.flush();
  CHECK_EQ(peak(decode(kPal, bench.finish(1)).left), 0);
}

ATV_TEST(a_seek_moves_both_sources_and_it_restarts_from_null) {
  Pipeline pipeline(
      "videotestsrc pattern=black ! palenc ! queue ! sisenc name=enc ! fakesink name=out "
      "audiotestsrc freq=101.3 volume=0.1 ! audio/x-raw,rate=48000 ! queue ! enc.audio");
  const auto& received = pipeline.record("out");
  for (const GstState between_runs : {GST_STATE_PAUSED, GST_STATE_PAUSED, GST_STATE_NULL}) {
    pipeline.set_state(between_runs);
    pipeline.set_state(GST_STATE_PAUSED);
    for (const int frame : {500, 3, 70}) pipeline.seek(frame * kFrame, (frame + 3) * kFrame);
    CHECK(pipeline.run().empty());
    CHECK_EQ(received.size(), 3);
    CHECK_EQ(GST_BUFFER_PTS(received[0].buffer.get()), 70 * kFrame);
    const Sound found = decode(kPal, rasters_of(received)).left;
    CHECK_AT_LEAST(fit_tone(between(found, 0.004, 0.116), 101.3).sinad_db, 40);
    CHECK_NEAR(peak(between(found, 0.004, 0.116)), 0.1, 0.002);
  }
}
