// SPDX-License-Identifier: LGPL-2.1-or-later
// sisdec as an element: sound as long as the picture and in step with it, whatever comes.
#include <glib/gstdio.h>

#include "base/caps.h"
#include "base/timing.h"
#include "sound_buffers.h"
#include "support/bench.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

struct Bench {
  explicit Bench(const std::string& caps = mono_float_caps())
      : picture("sisdec"),
        sound(gst_harness_new_with_element(picture.element(), nullptr, "audio")) {
    sound.set_output_caps(caps);
  }

  void push(const RasterFormat& format, const Rasters& rasters) {
    for (const RasterImage& raster : rasters) picture.push_raster(format, raster);
  }

  // Checks that the buffers follow each other exactly.
  Sound take_sound(GstClockTime start = 0) {
    Sound samples;
    while (sound.waiting() > 0) {
      const BufferPtr buffer = sound.pull();
      CHECK_EQ(GST_BUFFER_PTS(buffer.get()), start);
      start += GST_BUFFER_DURATION(buffer.get());
      append_samples(buffer.get(), samples);
    }
    return samples;
  }

  Sound finish(GstClockTime start = 0) {
    picture.push_eos();
    return take_sound(start);
  }

  int sound_field(const char* name) const {
    int value = 0;
    CHECK(
        gst_structure_get_int(gst_caps_get_structure(sound.output_caps().get(), 0), name, &value));
    return value;
  }

  Harness picture, sound;
};

std::string stats_text(GstElement* element) {
  GstStructure* stats = nullptr;
  g_object_get(element, "stats", &stats, nullptr);
  return take_string(gst_structure_to_string(StructurePtr(stats).get()));
}

Sound sound_of(const std::vector<Pipeline::Received>& received) {
  Sound sound;
  for (const auto& item : received) append_samples(item.buffer.get(), sound);
  return sound;
}

class ScratchFile {
 public:
  ScratchFile() {
    gchar* name = nullptr;
    CHECK(g_close(g_file_open_tmp("sis-XXXXXX.mkv", &name, nullptr), nullptr));
    path = take_string(name);
  }
  ~ScratchFile() { g_unlink(path.c_str()); }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  std::string path;
};

}  // namespace

ATV_TEST(rounded_timestamps_from_1000_hours_give_the_same_sound) {
  constexpr gint64 kFirst = 107'892'109;
  const Sound sent = chord_samples(0, 8008);
  Bench bench;
  bench.picture.set_input_caps(raster_caps_text(kNtsc));
  gint64 frame = kFirst;
  for (const RasterImage& raster : encode(kNtsc, {}, sent)) {
    BufferPtr buffer = at_frame(make_raster_buffer(raster, 10), frame++, kRateNtsc);
    GST_BUFFER_PTS(buffer.get()) -= GST_BUFFER_PTS(buffer.get()) % GST_MSECOND;
    CHECK_EQ(bench.picture.push(std::move(buffer)), GST_FLOW_OK);
    CHECK_AT_MOST(worst_difference(bench.picture.pull_raster(), black_raster(kNtsc)), 1);
  }
  const Sound found = bench.finish(time_of(kFirst, kRateNtsc));
  CHECK_EQ(found.size(), sent.size());
  CHECK_AT_MOST(worst_error(between(found, 0.002, 0.164), between(sent, 0.002, 0.164)), 0.005);
}

ATV_TEST(plain_and_random_video_pass_unchanged_with_silence) {
  const Rasters rasters{black_raster(kPal), random_raster(kPal, 1), RasterImage(1135, 625, 0)};
  Bench bench;
  bench.push(kPal, rasters);
  for (const RasterImage& raster : rasters) CHECK(bench.picture.pull_raster() == raster);
  const Sound found = bench.finish();
  CHECK_EQ(found.size(), 3 * 1920);
  CHECK_EQ(peak(found), 0);
}

ATV_TEST(missing_frames_are_filled_and_a_step_back_is_flagged) {
  const Sound sent = chord_samples(0, 9600);
  const Rasters rasters = encode(kPal, {}, sent);
  Bench bench;
  bench.push(kPal, {rasters[0]});
  bench.picture.skip_to_frame(3);
  bench.push(kPal, {rasters[3], rasters[4]});
  const Sound found = bench.take_sound();
  CHECK_EQ(peak(between(found, 0.04, 0.12)), 0);
  CHECK_AT_MOST(worst_error(between(found, 0.123, 0.19), between(sent, 0.123, 0.19)), 0.005);

  bench.picture.skip_to_frame(1);
  bench.push(kPal, {rasters[1]});
  const BufferPtr tail = bench.sound.pull();
  CHECK_EQ(GST_BUFFER_PTS(tail.get()) + GST_BUFFER_DURATION(tail.get()), 200 * GST_MSECOND);
  const BufferPtr next = bench.sound.pull();
  CHECK(GST_BUFFER_IS_DISCONT(next.get()));
  CHECK_EQ(GST_BUFFER_PTS(next.get()), 40 * GST_MSECOND);
}

ATV_TEST(a_frame_that_a_video_decoder_cut_to_the_segment_stays_in_step) {
  const Sound sent = chord_samples(0, 5760);
  const Rasters rasters = encode(kPal, {}, sent);
  Bench bench;
  bench.picture.set_input_caps(raster_caps_text(kPal));
  bench.picture.flush(55 * GST_MSECOND);
  BufferPtr cut = make_raster_buffer(rasters[1]);
  GST_BUFFER_PTS(cut.get()) = 55 * GST_MSECOND;
  GST_BUFFER_DURATION(cut.get()) = 25 * GST_MSECOND;
  CHECK_EQ(bench.picture.push(std::move(cut)), GST_FLOW_OK);
  bench.picture.skip_to_frame(2);
  bench.push(kPal, {rasters[2]});

  const Sound found = bench.finish(55 * GST_MSECOND);
  CHECK_EQ(found.size(), 65 * 48);
  CHECK_AT_MOST(worst_error(between(found, 0, 0.06), between(sent, 0.055, 0.115)), 0.005);
}

ATV_TEST(a_tape_that_runs_fast_keeps_its_sound_in_step) {
  constexpr double kSpeed = 1.005;
  const RasterImage raster = encode(kPal, {}, tone(1000, -6, 0.12))[1];
  Bench bench;
  gst_harness_set_drop_buffers(bench.picture.get(), TRUE);
  bench.picture.set_input_caps(raster_caps_text(kPal));
  for (int frame = 0; frame < 400; ++frame) {
    BufferPtr buffer = make_raster_buffer(raster);
    GST_BUFFER_PTS(buffer.get()) = std::llround(frame * 40e6 / kSpeed);
    CHECK_EQ(bench.picture.push(std::move(buffer)), GST_FLOW_OK);
  }
  const Sound found = bench.finish();
  CHECK_NEAR(found.size(), 400 * 1920 / kSpeed, 10);
  CHECK_AT_LEAST(fit_tone(between(found, 15.7, 15.8), 1000 * kSpeed).sinad_db, 35);
}

ATV_TEST(downstream_chooses_rate_and_format_and_the_first_channel_count_stays) {
  for (const RasterFormat& first : {kNtsc, kPal}) {
    Bench bench("audio/x-raw");
    bench.push(first, {black_raster(first)});
    bench.push(kRs170, {black_raster(kRs170)});
    bench.push(kPal, {black_raster(kPal)});
    CHECK_EQ(bench.sound_field("rate"), 48000);
    CHECK_EQ(bench.sound_field("channels"), first == kPal ? 2 : 1);
  }

  const Rasters rasters =
      encode(kPal, {.system = sis::System::kDual}, tone(997, -6, 0.16), Sound(7680));
  Bench bench(mono_float_caps(8000));
  bench.push(kPal, {rasters[0], rasters[1]});
  const Sound slow = bench.take_sound();
  CHECK_NEAR(fit_tone(std::span(slow).subspan(100), 997, 8000).dbfs, -12.02, 0.05);

  bench.sound.set_output_caps("audio/x-raw,format=S16LE,rate=44100");
  bench.push(kPal, {rasters[2]});
  CHECK_EQ(bench.sound_field("rate"), 44100);
  CHECK_EQ(bench.sound_field("channels"), 1);
  const BufferPtr buffer = bench.sound.pull();
  CHECK_EQ(GST_BUFFER_PTS(buffer.get()), slow.size() * 125 * GST_USECOND);
  CHECK_NEAR(gst_buffer_get_size(buffer.get()), 2 * 44100e-9 * GST_BUFFER_DURATION(buffer.get()),
             0.01);
}

ATV_TEST(it_follows_changes_of_system_and_posts_what_happens) {
  const Sound sent = tone(997, -6, 0.2);
  Bench bench;
  bench.push(kPal, encode(kPal, {.compandor = sis::Compandor::kPilot}, sent));
  CHECK_CONTAINS(stats_text(bench.picture.element()), "compandor=(string)pilot");
  bench.push(kPal, {black_raster(kPal)});
  bench.push(kPal, encode(kPal, {.system = sis::System::kDual}, sent));
  const Sound found = bench.finish();
  CHECK_AT_LEAST(fit_tone(between(found, 0.02, 0.18), 997).sinad_db, 52);
  CHECK_AT_LEAST(fit_tone(between(found, 0.3, 0.43), 997).sinad_db, 52);

  std::string events;
  // The element's bus is that of the harness that was made last.
  while (const MessagePtr message = bench.sound.pop_message(GST_MESSAGE_ELEMENT)) {
    events += gst_structure_get_string(gst_message_get_structure(message.get()), "event");
    events += ' ';
  }
  CHECK_CONTAINS("locked unlocked muted locked recovered .", events + ".");
  CHECK_EQ(events.size(), 39);
  const std::string stats = stats_text(bench.picture.element());
  for (const char* part : {" frames=(guint64)11", "locked-frames=(guint64)10", "mutes=(guint64)1",
                           "system=(string)dual", "muted=(boolean)false"}) {
    CHECK_CONTAINS(stats, part);
  }
}

ATV_TEST(properties_change_while_playing) {
  const Sound sent = tone(997, -6, 0.2);
  const Rasters rasters =
      encode(kPal, {.compandor = sis::Compandor::kNone, .emphasis = false}, sent);
  Bench bench;
  bench.push(kPal, {rasters[0], rasters[1]});
  bench.picture.set("compandor", "none");
  bench.picture.set("emphasis", "false");
  bench.push(kPal, {rasters[2], rasters[3], rasters[4]});
  const Sound found = bench.finish();
  CHECK_AT_LEAST(worst_error(between(found, 0.01, 0.06), between(sent, 0.01, 0.06)), 0.1);
  CHECK_AT_MOST(worst_error(between(found, 0.09, 0.19), between(sent, 0.09, 0.19)), 0.003);
}

ATV_TEST(the_sound_that_is_held_back_is_reported_as_latency) {
  Bench bench;
  bench.push(kPal, {black_raster(kPal)});
  const GstClockTime held = 40 * GST_MSECOND - bench.take_sound().size() * GST_SECOND / kRate;
  CHECK_NEAR(gst_harness_query_latency(bench.sound.get()), held, 20 * GST_USECOND);
  CHECK_AT_MOST(held, 9 * GST_MSECOND);
}

ATV_TEST(either_pad_may_be_unlinked_but_not_both) {
  const std::string start = "videotestsrc num-buffers=2 ! rs170sync ! sisenc ! sisdec name=dec ";
  for (const std::string pad : {"dec.src", "dec.audio"}) {
    Pipeline pipeline(start + pad + " ! fakesink name=out");
    const auto& received = pipeline.record("out");
    CHECK(pipeline.run().empty());
    CHECK_AT_LEAST(received.size(), 2);
  }
  CHECK(!Pipeline(start).run().empty());
}

ATV_TEST(a_long_hole_does_not_stall_a_muxer) {
  Pipeline pipeline("appsrc name=in format=time caps=\"" + raster_caps_text(kPal) +
                    "\" ! sisdec name=dec "
                    "matroskamux name=mux ! fakesink dec.src ! queue ! videoconvert ! "
                    "video/x-raw,format=GRAY8 ! mux. dec.audio "
                    "! queue name=sound ! mux.");
  const auto& received = pipeline.record("sound");
  GstFlowReturn flow = GST_FLOW_OK;
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  for (const int frame : {0, 99}) {
    const BufferPtr buffer = at_frame(make_raster_buffer(black_raster(kPal)), frame, kRate625);
    g_signal_emit_by_name(pipeline.element("in").get(), "push-buffer", buffer.get(), &flow);
  }
  g_signal_emit_by_name(pipeline.element("in").get(), "end-of-stream", &flow);
  CHECK(pipeline.run().empty());
  const GstBuffer* last = received.back().buffer.get();
  CHECK_EQ(GST_BUFFER_PTS(last) + GST_BUFFER_DURATION(last), 4 * GST_SECOND);
}

ATV_TEST(it_restarts_from_null_as_new) {
  Pipeline pipeline(
      "videotestsrc num-buffers=2 ! palenc ! sisenc name=enc ! sisdec name=dec dec.audio ! "
      "fakesink name=out "
      "audiotestsrc ! enc.audio");
  const auto& received = pipeline.record("out");
  CHECK(pipeline.run().empty());
  Sound twice = sound_of(received);
  const Sound once = twice;
  twice.insert(twice.end(), once.begin(), once.end());
  pipeline.set_state(GST_STATE_NULL);
  CHECK(pipeline.run().empty());
  CHECK_AT_LEAST(peak(once), 0.7);
  CHECK(sound_of(received) == twice);
  CHECK_CONTAINS(stats_text(pipeline.element("dec").get()), " frames=(guint64)2");
}

ATV_TEST(a_recording_plays_and_seeks) {
  // The sound is shorter than the picture.
  const ScratchFile file;
  CHECK(
      Pipeline(
          "videotestsrc num-buffers=9 pattern=black ! ntscenc ! sisenc name=enc ! "
          "videoconvert dither=none ! video/x-raw,format=GRAY8 ! matroskamux ! filesink location=" +
          file.path +
          " audiotestsrc freq=997 volume=0.5 num-buffers=10 ! audio/x-raw,rate=48000 ! enc.audio")
          .run()
          .empty());

  Pipeline pipeline(
      "filesrc location=" + file.path +
      " ! decodebin ! videoconvert dither=none ! sisdec name=dec "
      "dec.src ! queue ! fakesink name=picture dec.audio ! queue ! fakesink name=sound");
  const auto& pictures = pipeline.record("picture");
  const auto& sounds = pipeline.record("sound");
  CHECK(pipeline.run().empty());
  const Sound whole = sound_of(sounds);
  CHECK_EQ(pictures.size(), 9);
  CHECK_EQ(whole.size(), 14414);
  CHECK_AT_LEAST(fit_tone(between(whole, 0.01, 0.2), 997).sinad_db, 52);
  CHECK_AT_MOST(peak(between(whole, 0.22, 0.3)), 1e-4);

  pipeline.set_state(GST_STATE_PAUSED);
  for (const int start_ms : {100, 75, 95}) {
    const Context context("from " + std::to_string(start_ms));
    pipeline.seek(start_ms * GST_MSECOND, 190 * GST_MSECOND);
    CHECK(pipeline.run().empty());
    const Sound part = sound_of(sounds);
    CHECK_NEAR(GST_BUFFER_PTS(sounds[0].buffer.get()), start_ms * GST_MSECOND, 0.2 * GST_MSECOND);
    CHECK_NEAR(part.size(), (190 - start_ms) * 48, 10);
    const double from = GST_BUFFER_PTS(sounds[0].buffer.get()) / 1e9;
    CHECK_AT_MOST(
        worst_error(between(part, 0.005, 0.08), between(whole, from + 0.005, from + 0.08)), 0.07);
  }
}
