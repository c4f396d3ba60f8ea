// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock as an element: negotiation, refusals, time, and independence from how it is fed.
#include <glib/gstdio.h>

#include <limits>

#include "core/lock/lock.h"
#include "link/converter.h"
#include "support/pipeline.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kFrameMs = 1001 / 30.0;
constexpr int kRate = 12'000'000;
constexpr int kFrameSamples = 400400;

std::vector<std::int16_t> ntsc_capture(int frames) {
  return quantise<std::int16_t>(digitise(kNtsc, bars(kNtsc, frames), kRate), 20000, -5000);
}

std::string s16_caps(double rate = kRate) { return sample_caps(rate, "S16LE"); }

class CaptureFile {
 public:
  explicit CaptureFile(const std::vector<std::int16_t>& samples) {
    gchar* name = nullptr;
    g_close(g_file_open_tmp(nullptr, &name, nullptr), nullptr);
    path_ = take_string(name);
    CHECK(g_file_set_contents(path_.c_str(), reinterpret_cast<const gchar*>(samples.data()),
                              2 * std::ssize(samples), nullptr));
  }
  ~CaptureFile() { g_remove(path_.c_str()); }

  std::string source() const { return "filesrc blocksize=100001 location=" + path_; }

 private:
  std::string path_;
};

struct CountingSink : LockSink {
  RasterView begin_frame(const RasterFormat& format) override {
    raster = RasterImage(format.width, format.lines());
    return raster.view();
  }
  void end_frame(const LockedFrame& frame) override { frames.push_back(frame); }

  RasterImage raster;
  std::vector<LockedFrame> frames;
};

}  // namespace

ATV_TEST(neither_splits_nor_threads_change_the_output) {
  Samples volts =
      digitise(kNtsc, bars(kNtsc, 6), kRate, [](double line) { return std::sin(line / 40); });
  volts.erase(volts.begin() + 900000, volts.begin() + 1000000);
  add_noise(volts, 0.02);
  const auto samples = quantise<std::int16_t>(volts, 20000, 0);
  const Locked whole = lock_onto(samples, s16_caps());
  CHECK_EQ(whole.frames(), 6);

  for (const auto& [most_bytes, threads] : {std::pair{2000U, "1"}, {50000U, "2"}, {900000U, "5"}}) {
    Harness lock(std::string("cvbslock n-threads=") + threads);
    lock.set_input_caps(s16_caps());
    std::minstd_rand sizes(most_bytes);
    for (auto bytes = std::as_bytes(std::span(samples)); !bytes.empty();) {
      const auto part = bytes.first(std::min<std::size_t>(sizes() % most_bytes, bytes.size()));
      CHECK_EQ(lock.push(sample_buffer(part)), GST_FLOW_OK);
      bytes = bytes.subspan(part.size());
    }
    const Locked split = finish(lock);
    CHECK(split.rasters == whole.rasters);
    CHECK(split.starts_ms == whole.starts_ms);
  }
}

ATV_TEST(input_without_video_is_refused_with_its_cause) {
  Samples noise(2'000'000);
  const auto error_for = [](const Samples& samples) {
    const Locked locked = lock_onto(samples, sample_caps(kRate));
    CHECK_EQ(locked.frames(), 0);
    return locked.error;
  };
  CHECK_CONTAINS(error_for(noise), "no sync was found: check the sample format");
  add_noise(noise, 0.2);
  CHECK_CONTAINS(error_for(noise), "no sync was found: check the sample format");
  CHECK_CONTAINS(error_for(Samples(10)), "only 10 samples");
  CHECK_CONTAINS(error_for({}), "no samples");

  Samples lines = digitise(kNtsc, bars(kNtsc, 2), kRate);
  CHECK_CONTAINS(error_for({lines.begin() + 100000, lines.begin() + 110000}), "too few lines");
  for (std::size_t n = 0; n < noise.size(); ++n) noise[n] = lines[30000 + n % 763];
  CHECK_CONTAINS(error_for(noise), "no vertical sync");
  CHECK_CONTAINS(lock_onto(lines, sample_caps(kRate), "polarity=inverted").error, "polarity=auto");
}

ATV_TEST(a_stream_that_stays_without_sync_gets_a_warning) {
  Harness lock("cvbslock");
  lock.set_input_caps(sample_caps(8e6, "U8"));
  const std::vector<std::uint8_t> flat(8'100'000);
  CHECK_EQ(lock.push(sample_buffer<std::uint8_t>(flat)), GST_FLOW_OK);
  const MessagePtr warning = lock.pop_message(GST_MESSAGE_WARNING);
  CHECK(warning != nullptr);
  CHECK_CONTAINS(message_text(warning.get()), "no sync");
}

ATV_TEST(a_wrong_rate_is_named_and_can_be_overridden) {
  const auto samples = ntsc_capture(4);
  for (const double stated : {8e6, 13e6, 28636363.0}) {
    CHECK_CONTAINS(lock_onto(samples, s16_caps(stated)).error, "set sample-rate to about 12 MS/s");
  }
  for (const double stated : {4e6, 65e6, 96000.0}) {
    CHECK_CONTAINS(lock_onto(samples, s16_caps(stated)).error, "from 8 MS/s to 64 MS/s");
  }
  const Locked locked = lock_onto(samples, s16_caps(48000), "sample-rate=12000000");
  CHECK_EQ(locked.frames(), 4);
  CHECK_NEAR(locked.starts_ms[3], 3 * kFrameMs, 0.001);
}

ATV_TEST(downstream_and_the_property_choose_the_raster) {
  const auto ntsc = ntsc_capture(2);
  CHECK(lock_onto(ntsc, s16_caps(), "", raster_caps_text(kRs170)).format == kRs170);
  CHECK(lock_onto(ntsc, s16_caps(), "standard=pal-m").format == kPalM);
  CHECK_CONTAINS(lock_onto(ntsc, s16_caps(), "standard=pal").error, "NTSC (525 lines)");
  CHECK_CONTAINS(lock_onto(ntsc, s16_caps(), "", raster_caps_text(kPal)).error, "NTSC (525 lines)");

  const std::string either = raster_caps_text(kNtsc) + ";" + raster_caps_text(kRs170);
  CHECK_CONTAINS(lock_onto(bars(kPalM, 2), sample_caps(kPalM.sample_rate_hz()), "", either).error,
                 "PAL-M");

  // A width that downstream fixes is given, whatever the signal.
  const Samples monochrome = volts_of(kPal, encode_scene("rs170sync", kPal, colour_bars, 2));
  for (const RasterFormat& format : {kCompressed43, *find_raster_format(2048, 625, kRate625)}) {
    const Locked locked =
        lock_onto(monochrome, sample_caps(kPal.sample_rate_hz()), "", raster_caps_text(format));
    CHECK(locked.format == format);
    const Monitor monitor(format, locked.rasters.at(1));
    CHECK_EQ(monitor.lines_with_wrong_pulses(), 0);
    CHECK_NEAR(monitor.crossing_us(100, 4.7, -150), 4.7, 0.01);
  }
}

ATV_TEST(a_capture_labelled_in_kilohertz_has_true_times_and_seeks) {
  const CaptureFile file(ntsc_capture(8));
  Pipeline pipeline(file.source() +
                    " ! rawaudioparse pcm-format=s16le sample-rate=12000 num-channels=1 ! cvbslock "
                    "! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  gint64 duration = 0;
  CHECK(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration));
  CHECK_NEAR(duration / 1e6, 8 * kFrameMs, 0.01);

  // Too near the end for a whole frame, which is no error.
  pipeline.seek(260 * GST_MSECOND);
  pipeline.seek(90 * GST_MSECOND, 210 * GST_MSECOND);
  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 3);
  CHECK_NEAR(GST_BUFFER_PTS(received[0].buffer.get()) / 1e6, 3 * kFrameMs, 0.01);
  CHECK(GST_BUFFER_IS_DISCONT(received[0].buffer.get()));
}

ATV_TEST(bytes_without_a_parser_are_timed_from_zero) {
  const CaptureFile file(ntsc_capture(3));
  Pipeline pipeline(file.source() + " ! " + s16_caps() + " ! cvbslock ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 3);
  CHECK_NEAR(GST_BUFFER_PTS(received[2].buffer.get()) / 1e6, 2 * kFrameMs, 0.001);
}

ATV_TEST(lost_input_is_bridged) {
  const auto samples = ntsc_capture(8);
  const GstClockTime origin = 1000 * 3600 * GST_SECOND;
  const auto time_of = [&](int sample) {
    return origin + gst_util_uint64_scale(sample, GST_SECOND, kRate);
  };
  for (const bool announced : {false, true}) {
    Harness lock("cvbslock");
    lock.set_input_caps(s16_caps());
    lock.push(sample_buffer<std::int16_t>(std::span(samples).first(900000), origin));
    BufferPtr rest =
        sample_buffer<std::int16_t>(std::span(samples).subspan(2000000), time_of(2000000));
    if (announced) {
      gst_harness_push_event(
          lock.get(), gst_event_new_gap(time_of(900000), time_of(2000000) - time_of(900000)));
    } else {
      GST_BUFFER_FLAG_SET(rest.get(), GST_BUFFER_FLAG_DISCONT);
    }
    lock.push(std::move(rest));

    const Locked locked = finish(lock);
    CHECK_EQ(locked.frames(), 8);
    check_unbroken_time(locked);
    CHECK_NEAR(locked.starts_ms[7] - origin / 1e6, 7 * kFrameMs, 0.001);
    check_bars(locked, 1, 6);
  }
}

ATV_TEST(the_last_frame_comes_before_the_end_of_a_stream_group) {
  Harness lock("cvbslock n-threads=2");
  lock.set_input_caps(s16_caps());
  lock.push(sample_buffer<std::int16_t>(ntsc_capture(3), 0));
  gst_harness_push_event(lock.get(), gst_event_new_stream_group_done(1));
  CHECK_EQ(lock.waiting(), 3);
}

ATV_TEST(a_frame_comes_within_the_stated_latency) {
  const auto samples = ntsc_capture(5);
  Harness lock("cvbslock");
  lock.set_input_caps(s16_caps());
  const GstClockTime latency = gst_harness_query_latency(lock.get());
  CHECK_RANGE(latency / 1e6, kFrameMs, 70);
  const std::size_t count = 2 * kFrameSamples + latency * kRate / GST_SECOND;
  lock.push(sample_buffer<std::int16_t>(std::span(samples).first(count), 0));
  CHECK_AT_LEAST(lock.waiting(), 3);
}

ATV_TEST(caps_and_properties_change_while_playing_and_a_restart_forgets) {
  const auto first = ntsc_capture(2);
  Harness lock("cvbslock");
  lock.set_input_caps(s16_caps());
  lock.push(sample_buffer<std::int16_t>(first, 0));
  lock.set("gain", "-6.0206");
  lock.set("blank-outages", "false");
  Samples second = bars(kNtsc, 3);
  std::fill_n(second.begin() + 1100 * 910, 100 * 910, 0.2F);
  lock.set_input_caps(sample_caps(kNtsc.sample_rate_hz()));
  lock.push(sample_buffer<float>(second));
  const Locked locked = finish(lock);
  CHECK_EQ(locked.frames(), 5);
  CHECK_NEAR(locked.starts_ms[4], 4 * kFrameMs, 0.001);
  CHECK_NEAR(Monitor(kNtsc, locked.rasters[0]).level_mv(100, 11, 14), 100 * kMvPerIre, 2);
  CHECK_NEAR(Monitor(kNtsc, locked.rasters[3]).level_mv(100, 11, 14), 50 * kMvPerIre, 2);
  CHECK_NEAR(Monitor(kNtsc, locked.rasters[4]).level_mv(100, 1, 60), 100, 2);

  lock.restart();
  lock.set_input_caps(s16_caps());
  lock.push(sample_buffer<std::int16_t>(first, 0));
  const Locked again = finish(lock);
  CHECK_EQ(again.figure("frames"), 2);
  CHECK_EQ(again.starts_ms[0], 0);
}

ATV_TEST(the_engine_takes_any_floats) {
  Samples samples = digitise(kNtsc, bars(kNtsc, 8), kRate);
  using Limits = std::numeric_limits<float>;
  const std::array wild{Limits::quiet_NaN(),
                        Limits::infinity(),
                        -Limits::infinity(),
                        Limits::max(),
                        Limits::denorm_min(),
                        9e11F,
                        -9e11F};
  std::minstd_rand random(1);
  for (int n = 0; n < 40000; ++n) {
    const std::size_t spread = n % 100 == 0 ? 4 * kFrameSamples : kFrameSamples / 2;
    samples[kFrameSamples + random() % spread] = wild[random() % wild.size()];
  }
  SyncLock lock({.format = {SampleFormat::Kind::kFloat, 4, 32}, .rate_hz = kRate});
  CountingSink sink;
  lock.push(std::as_bytes(std::span(samples)), sink);
  lock.finish(sink);
  CHECK_EQ(sink.frames.size(), 8);
  CHECK_NEAR(sink.frames.back().start_sample, 7 * kFrameSamples, 2);
  CHECK_AT_MOST(decode(kNtsc, sink.raster).bar_error_codes(), 1);
}
