// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsout, and the kernels that it shares with cvbslock.
#include <gst/audio/audio.h>

#include <complex>
#include <numeric>

#include "core/dsp/resampler.h"
#include "core/dsp/sample_format.h"
#include "link/converter.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

template <typename Sample>
std::vector<Sample> pull_samples(Harness& out) {
  std::vector<Sample> samples;
  while (out.waiting() > 0) {
    const BufferPtr buffer = out.pull();
    const std::size_t count = gst_buffer_get_size(buffer.get()) / sizeof(Sample);
    samples.resize(samples.size() + count);
    gst_buffer_extract(buffer.get(), 0, &samples[samples.size() - count], count * sizeof(Sample));
  }
  return samples;
}

RasterImage black(const RasterFormat& format) {
  return encode_scene("rs170sync", format, flat({0, 0, 0}), 1)[0];
}

}  // namespace

ATV_TEST(at_the_rasters_own_rate_the_codes_pass_unchanged) {
  const RasterImage raster = encode_scene("palenc", kPal, colour_bars, 1)[0];
  Harness out("cvbsout");
  out.set_input_caps(raster_caps_text(kPal));
  CHECK_EQ(out.push(at_frame(make_raster_buffer(raster, 9), 0, kRate625)), GST_FLOW_OK);
  CHECK(gst_caps_can_intersect(out.output_caps().get(),
                               parse_caps(sample_caps(17734375, "S16LE")).get()));
  const auto samples = pull_samples<std::int16_t>(out);
  CHECK(std::ranges::equal(samples, std::span(raster.view().data, 1135 * 625),
                           [](int sample, int code) { return sample + 32768 == code; }));
}

ATV_TEST(the_count_and_the_timestamps_are_exact) {
  const gint64 first = 1000LL * 3600 * 30;
  for (const int label : {1000003, 1003}) {
    Harness out("cvbsout");
    out.set_output_caps(sample_caps(label, "U8"));
    out.skip_to_frame(first);
    const gint64 rate = label < 1000000 ? 1000 * label : label;
    const RasterImage raster = black(kNtsc);
    gint64 count = 0;
    GstClockTime next = GST_CLOCK_TIME_NONE;
    for (gint64 frames = 1; frames <= 12; ++frames) {
      out.push_raster(kNtsc, raster);
      const BufferPtr buffer = out.pull();
      count += gst_buffer_get_size(buffer.get());
      CHECK(count == (frames * rate * 1001 + 29999) / 30000);
      if (frames == 1)
        CHECK_NEAR(GST_BUFFER_PTS(buffer.get()) / 1e9, 3603600.0 * rate / label, 1e-5);
      CHECK(frames == 1 || GST_BUFFER_PTS(buffer.get()) == next);
      CHECK_NEAR(GST_BUFFER_DURATION(buffer.get()), gst_buffer_get_size(buffer.get()) * 1e9 / label,
                 1);
      next = GST_BUFFER_PTS(buffer.get()) + GST_BUFFER_DURATION(buffer.get());
    }

    out.skip_to_frame(first + 20);
    out.push_raster(kPal, black(kPal));
    const BufferPtr after_jump = out.pull();
    CHECK_NEAR(gst_buffer_get_size(after_jump.get()), rate / 25.0, 1);
    CHECK_NEAR(GST_BUFFER_PTS(after_jump.get()) / 1e9, (first + 20) / 25.0 * rate / label, 1e-5);
  }
}

ATV_TEST(the_subcarrier_runs_unbroken_at_any_rate) {
  const auto rasters = encode_scene("ntscenc", kNtsc, flat(bar_colour(5)), 3);
  const std::complex<double> wanted = Monitor(kNtsc, rasters[0]).chroma_mv(100, 20, 50);
  for (const double rate : {10000019.0, 14318182.0, 40e6}) {
    Harness out("cvbsout sync-level=0 white-level=1");
    out.set_output_caps(sample_caps(rate));
    for (const RasterImage& raster : rasters) out.push_raster(kNtsc, raster);
    const auto volts = pull_samples<float>(out);

    for (const int line : {99, 524, 525 + 30, 1050 + 500}) {
      std::complex<double> sum;
      const double first = (line + 0.3) / kNtsc.line_rate_hz() * rate;
      const double span = 30e-6 * rate;
      for (auto n = static_cast<int>(first) + 1; n < first + span; ++n) {
        const double angle = 2 * pi * 315e6 / 88 * n / rate + 57 * pi / 180;
        const double weight = 1 - std::cos(2 * pi * (n - first) / span);
        sum += 2000 * weight * volts[n] / span * std::complex(std::sin(angle), std::cos(angle));
      }
      CHECK_AT_MOST(std::abs(sum - wanted), 0.5);
    }
  }
}

ATV_TEST(levels_are_set_while_playing) {
  Harness out("cvbsout");
  out.set_output_caps(sample_caps(8e6, "U8"));
  const auto sync_and_blanking = [&] {
    out.push_raster(kPal, black(kPal));
    const auto samples = pull_samples<std::uint8_t>(out);
    return std::pair<int, int>{samples[100 * 512 + 20], samples[100 * 512 + 200]};
  };
  CHECK(sync_and_blanking() == std::pair(1, 64));
  out.set("sync-level", "1.5");
  out.set("white-level", "-1");
  CHECK(sync_and_blanking() == std::pair(255, 224));
}

ATV_TEST(rates_are_limited_and_can_be_stated) {
  Harness out("cvbsout");
  out.set_output_caps(sample_caps(250e6));
  out.set_input_caps(raster_caps_text(kPal));
  CHECK(out.push(make_raster_buffer(black(kPal))) != GST_FLOW_OK);
  CHECK_CONTAINS(out.pop_error(), "from 1 to 200 MS/s");

  Harness stated("cvbsout sample-rate=2500025");
  stated.set_output_caps(sample_caps(2500));
  stated.push_raster(kPal, black(kPal));
  CHECK_EQ(pull_samples<float>(stated).size(), 100001);
}

ATV_TEST(every_format_agrees_with_gstreamers_own) {
  const auto levels = random_values<float>(2048, -0.99, 0.99);
  for (int id = GST_AUDIO_FORMAT_S8; id <= GST_AUDIO_FORMAT_F64BE; ++id) {
    const GstAudioFormatInfo* info = gst_audio_format_get_info(static_cast<GstAudioFormat>(id));
    const Context context(info->name);
    const bool is_float = GST_AUDIO_FORMAT_INFO_IS_FLOAT(info);
    SampleFormat format{SampleFormat::Kind::kUnsigned, info->width / 8, info->depth,
                        info->endianness == G_BIG_ENDIAN};
    if (GST_AUDIO_FORMAT_INFO_IS_SIGNED(info)) format.kind = SampleFormat::Kind::kSigned;
    if (is_float) format.kind = SampleFormat::Kind::kFloat;
    const double tolerance = std::ldexp(1.01, -std::min(info->depth, 22));

    for_each_simd_target([&] {
      for (const auto& [length, start] : {std::pair{1, 0}, {15, 1}, {67, 3}}) {
        std::vector<std::byte> bytes(8 * (start + length));
        std::byte* first = &bytes[start * format.bytes];
        pack_samples(format, std::span(levels).subspan(start, length), 0.5F, 0.25F, first);
        std::vector<double> doubles(length);
        std::vector<std::int32_t> words(length);
        info->unpack_func(info, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE,
                          is_float ? static_cast<void*>(doubles.data()) : words.data(), first,
                          length);
        std::vector<float> back(length);
        unpack_samples(format, first, back);
        for (int x = 0; x < length; ++x) {
          const double theirs = is_float ? doubles[x] : words[x] / 0x1p31;
          CHECK_NEAR(theirs, 0.5 * levels[start + x] + 0.25, tolerance);
          CHECK_NEAR(back[x], theirs, 1e-7);
        }
      }
    });
  }
}

ATV_TEST(the_resampler_matches_its_reference) {
  const auto signal = random_values<float>(8192, -1, 1);
  for (const double half_width : {7.5, 16.0, 24.0, 40.0}) {
    const Kernel kernel = lowpass_kernel(0.2, half_width, 6);
    const Resampler resampler(kernel, 3);
    std::vector<std::vector<double>> taps(8);
    for (int eighth = 0; eighth < 8; ++eighth) taps[eighth] = sample_kernel(kernel, eighth / 8.0);
    for_each_simd_target([&] {
      for (const auto& [length, start] : {std::pair{1, 0}, {16, 1}, {131, 3}}) {
        std::vector<float> out(start + length + 1, 9);
        resampler.apply(&signal[64 + start], 0.25, 1.375, std::span(out).subspan(start, length));
        for (int x = 0; x < length; ++x) {
          const int eighths = 2 + 11 * x;
          const auto& weights = taps[eighths % 8];
          const float* in = &signal[64 + start + eighths / 8 - weights.size() / 2];
          CHECK_NEAR(out[start + x], std::inner_product(weights.begin(), weights.end(), in, 0.0),
                     1e-5);
        }
        CHECK_EQ(out.back(), 9);
      }
    });
  }
}
