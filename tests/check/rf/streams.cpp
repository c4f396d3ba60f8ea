// SPDX-License-Identifier: LGPL-2.1-or-later
// tvdemod as an element: formats, buffers, time and bad input.
#include <gst/audio/audio.h>

#include "rf/rig.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kRateHz = 8e6;

Iq usual(double seconds = 0.045) { return broadcast(kBg, kRateHz, -2.5e6, seconds); }

// At half scale, by GStreamer's own packing.
std::vector<std::byte> packed(const Iq& iq, const char* format) {
  const GstAudioFormatInfo* info = gst_audio_format_get_info(gst_audio_format_from_string(format));
  std::vector<double> reals;
  std::vector<std::int32_t> integers;
  integers.reserve(2 * iq.samples.size());
  for (const auto sample : iq.samples)
    reals.insert(reals.end(), {sample.real() / 2, sample.imag() / 2});
  for (const double real : reals) integers.push_back(static_cast<std::int32_t>(real * 0x1p31));
  std::vector<std::byte> bytes(reals.size() * info->width / 8);
  info->pack_func(
      info, GST_AUDIO_PACK_FLAG_NONE,
      GST_AUDIO_FORMAT_INFO_IS_FLOAT(info) ? static_cast<void*>(reals.data()) : integers.data(),
      bytes.data(), static_cast<int>(reals.size()));
  return bytes;
}

BufferPtr timed(const Iq& iq, GstClockTime time) {
  BufferPtr buffer(gst_buffer_new_memdup(iq.samples.data(), std::span(iq.samples).size_bytes()));
  GST_BUFFER_PTS(buffer.get()) = time;
  GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  return buffer;
}

GstClockTime end_of(const BufferPtr& buffer) {
  return GST_BUFFER_PTS(buffer.get()) + GST_BUFFER_DURATION(buffer.get());
}

std::string refusal(const std::string& options, const Iq& iq) {
  Tuner tuner(options);
  tuner.push(iq);
  tuner.harness.push_eos();
  return tuner.harness.pop_error();
}

}  // namespace

ATV_TEST(any_sample_format_will_do) {
  const Iq iq = usual();
  for (const char* format : {"U8", "S8", "S16BE", "U16LE", "S24LE", "S32LE", "F64BE"}) {
    const Context context(format);
    Tuner tuner;
    tuner.harness.set_input_caps(samples_caps(format, kRateHz, 2));
    CHECK_EQ(tuner.push_bytes(packed(iq, format)), GST_FLOW_OK);
    tuner.finish();
    tuner.check_picture(kLineRate625Hz, 0.03, 0.04, 0.01);
    CHECK_NEAR(tuner.number("level"), -6, 0.2);
  }
}

ATV_TEST(how_the_bytes_are_split_changes_nothing) {
  const auto bytes = packed(usual(), "S16LE");
  const auto outcome = [&](std::size_t piece) {
    Tuner tuner;
    tuner.harness.set_input_caps(samples_caps("S16LE", kRateHz, 2));
    CHECK_EQ(tuner.push_bytes(bytes, piece), GST_FLOW_OK);
    tuner.finish();
    CHECK_EQ(2 * tuner.video.samples.size(), bytes.size());
    return std::pair(tuner.video.samples, tuner.left.samples);
  };
  CHECK(outcome(333) == outcome(bytes.size()));
}

ATV_TEST(a_rate_in_kilohertz_or_a_stated_one_gives_true_time) {
  const Iq iq = usual();
  for (const auto& [options, label] :
       {std::pair("", 8000), std::pair("sample-rate=8000000", 44100)}) {
    Tuner tuner(options);
    tuner.harness.set_input_caps(samples_caps("F32LE", label, 2));
    CHECK_EQ(tuner.push_bytes(std::as_bytes(std::span(iq.samples))), GST_FLOW_OK);
    tuner.finish();
    CHECK_EQ(end_of(tuner.video_buffers.back()), 45 * GST_MSECOND);
    CHECK_EQ(end_of(tuner.sound_buffers.back()), 45 * GST_MSECOND);
  }
}

ATV_TEST(a_tag_stands_in_for_centre_frequency) {
  const char* tag = "analogtv-centre-frequency";
  gst_tag_register_static(tag, GST_TAG_FLAG_DECODED, G_TYPE_DOUBLE, "", "", nullptr);
  for (const auto& [options, hz] :
       {std::pair("", 473.75e6), std::pair("centre-frequency=473.75e6", 1e8)}) {
    Tuner tuner("channel=14 " + std::string(options));
    tuner.harness.set_input_caps(samples_caps("F32LE", kRateHz, 2));
    gst_harness_push_event(tuner.harness.get(),
                           gst_event_new_tag(gst_tag_list_new(tag, hz, nullptr)));
    tuner.receive(usual());
  }
}

ATV_TEST(the_video_comes_at_the_rate_that_downstream_asks_for) {
  Tuner tuner;
  tuner.harness.set_output_caps("audio/x-raw,format=F32LE,rate=13500000");
  tuner.receive(usual());
  CHECK_EQ(tuner.video.samples.size(), 607500);
  const Phasor tone = tuner.video.between(0.03, 0.04).line_tone(kLineRate625Hz, 2e6);
  CHECK_AT_MOST(std::abs(tone - 0.1), 0.003);
}

ATV_TEST(a_hole_in_the_samples_is_a_hole_in_time) {
  const Iq iq = usual(0.04);
  Tuner tuner;
  tuner.harness.set_input_caps(samples_caps("F32LE", kRateHz, 2));
  for (const int ms : {1000, 1040, 1500}) {
    CHECK_EQ(tuner.harness.push(timed(iq, ms * GST_MSECOND)), GST_FLOW_OK);
  }
  tuner.finish();

  std::vector<GstClockTime> starts;
  for (const BufferPtr& buffer : tuner.video_buffers) {
    if (GST_BUFFER_IS_DISCONT(buffer.get())) starts.push_back(GST_BUFFER_PTS(buffer.get()));
  }
  CHECK(starts == std::vector<GstClockTime>{1000 * GST_MSECOND, 1500 * GST_MSECOND});
  CHECK_EQ(tuner.video.samples.size(), 6 * iq.samples.size());
  CHECK_EQ(GST_BUFFER_PTS(tuner.sound_buffers.at(0).get()), GST_SECOND);
  CHECK_EQ(end_of(tuner.sound_buffers.back()), 1540 * GST_MSECOND);
}

ATV_TEST(samples_that_are_not_numbers_pass_and_the_picture_returns) {
  for (Iq iq : {usual(0.2), fm_link({.deviation_hz = 4e6}, 10e6, 0.2)}) {
    const auto first = static_cast<std::size_t>(0.03 * iq.rate_hz);
    for (std::size_t n = 0; n < 5000; ++n) {
      iq.samples[first + n] = {std::array{NAN, INFINITY, 3e38F, -9e4F}[n % 4], -INFINITY};
    }
    Tuner tuner;
    tuner.receive(iq);
    CHECK_AT_MOST(tuner.video.rms(), 1);
    CHECK_AT_MOST(tuner.left.rms(), 1);
    tuner.check_picture(kLineRate625Hz, 0.19, 0.198, 0.02);
  }
}

ATV_TEST(what_is_not_television_is_an_error_at_the_end) {
  Iq silence(4e6, 0.1);
  Iq noise = silence;
  noise.add_noise(0, 4e6);
  Iq carrier = silence;
  carrier.add_fm(1e6, 1, [](double) { return 0; });
  Iq radio = silence;
  radio.add_fm(-0.3e6, 1, [](double s) { return 75e3 * phasor(15625 * s).imag(); });
  for (const Iq& iq : {silence, noise, carrier, radio, usual(0.002), usual(1e-6)}) {
    CHECK_CONTAINS(refusal("", iq), "no carrier with television syncs");
  }
  CHECK_CONTAINS(refusal("vision-offset=1e6", usual()), "vision-offset");
  CHECK_CONTAINS(refusal("system=fm", usual()), "system");
}

ATV_TEST(an_empty_live_channel_brings_a_warning_and_flat_video) {
  Iq noise(2e6, 1.1);
  noise.add_noise(0, 2e6);
  Tuner tuner;
  CHECK_EQ(tuner.push(noise), GST_FLOW_OK);
  CHECK_CONTAINS(message_text(tuner.harness.pop_message(GST_MESSAGE_WARNING).get()), "so far");
  CHECK_AT_LEAST(tuner.harness.waiting(), 100);
  tuner.finish();
  CHECK_EQ(tuner.video.rms(), 0);
}

ATV_TEST(bad_settings_are_refused_with_the_cause) {
  CHECK_CONTAINS(refusal("", Iq(1999999, 0.001)), "from 2 to 64 MS/s");
  CHECK_CONTAINS(refusal("", Iq(64000001, 0.001)), "from 2 to 64 MS/s");
  const Iq iq(kRateHz, 0.001);
  CHECK_CONTAINS(refusal("channel=84 centre-frequency=890e6", iq), "no channel 84");
  CHECK_CONTAINS(refusal("channel=3", iq), "set centre-frequency");
  CHECK_CONTAINS(refusal("channel=3 centre-frequency=70e6", iq), "-8.75 MHz from the centre");
  CHECK_CONTAINS(refusal("bandwidth=1000", iq), "bandwidth");
  CHECK_CONTAINS(refusal("sound-offset=1000", iq), "sound-offset");
}
