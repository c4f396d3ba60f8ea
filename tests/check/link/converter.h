// SPDX-License-Identifier: LGPL-2.1-or-later
// A free-running converter, and what cvbslock makes of its samples. It shares no code with the
// lock.
#pragma once

#include <cmath>
#include <cstring>
#include <functional>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include "base/caps.h"
#include "support/bench.h"
#include "support/harness.h"
#include "support/suite.h"

namespace atv::test {

// Volts above blanking.
using Samples = std::vector<float>;

inline Samples volts_of(const RasterFormat& format, const std::vector<RasterImage>& rasters) {
  const bool is_525 = format.lines() == 525;
  const float blanking = is_525 ? 15360 : 16384;
  const float codes_per_volt = is_525 ? 50176 : 53760;
  Samples volts;
  for (const RasterImage& raster : rasters) {
    for (const float code : std::span(raster.view().data, format.width * format.lines())) {
      volts.push_back((code - blanking) / codes_per_volt);
    }
  }
  return volts;
}

inline Samples bars(const RasterFormat& format, int frames) {
  std::string encoder = format == kNtsc ? "ntscenc" : "palenc";
  if (format.colour == nullptr) encoder = "rs170sync";
  if (format == kPalM) encoder += " standard=pal-m";
  if (format == kPalN) encoder += " standard=pal-n";
  return volts_of(format, encode_scene(encoder, format, colour_bars, frames));
}

// `late_us` gives how far the signal has run ahead at a time, counted in lines.
inline Samples digitise(const RasterFormat& format, const Samples& signal, double rate_hz,
                        const std::function<double(double line)>& late_us = {}) {
  constexpr int kPhases = 512;
  constexpr int kTaps = 20;
  const double step = format.sample_rate_hz() / rate_hz;
  const double band = std::min(1 / step, 1.0);
  std::vector<std::array<float, kTaps>> table(kPhases);
  for (int phase = 0; phase < kPhases; ++phase) {
    double sum = 0;
    for (int tap = 0; tap < kTaps; ++tap) {
      const double x = std::numbers::pi * (tap - 9 - phase / double{kPhases} + 1e-9);
      table[phase][tap] = std::sin(band * x) / x * std::pow(std::cos(x / kTaps), 3);
      sum += table[phase][tap];
    }
    for (float& weight : table[phase]) weight /= sum;
  }

  Samples padded(signal.size() + 4000, signal[0]);
  std::ranges::copy(signal, padded.begin() + 2000);
  Samples samples(static_cast<std::size_t>(signal.size() / step));
  for (std::size_t n = 0; n < samples.size(); ++n) {
    double position = n * step;
    if (late_us) position += late_us(position / format.width) * format.samples_per_us();
    const auto fixed = std::llrint((position + 2000 - 9) * kPhases);
    const float* in = &padded[fixed / kPhases];
    const float* weights = table[fixed % kPhases].data();
    float sum = 0;
    for (int tap = 0; tap < kTaps; tap += 2) {
      sum += in[tap] * weights[tap] + in[tap + 1] * weights[tap + 1];
    }
    samples[n] = sum;
  }
  return samples;
}

inline void add_noise(std::span<float> samples, float rms_volts) {
  std::minstd_rand generator(1);
  std::normal_distribution<float> gaussian(0, rms_volts);
  std::vector<float> noise(100003);
  for (float& value : noise) value = gaussian(generator);
  for (float& sample : samples) sample += noise[generator() % noise.size()];
}

template <typename Code>
std::vector<Code> quantise(const Samples& volts, double codes_per_volt, double blanking) {
  std::vector<Code> codes(volts.size());
  std::ranges::transform(volts, codes.begin(), [&](double level) {
    return static_cast<Code>(std::lrint(blanking + codes_per_volt * level));
  });
  return codes;
}

inline std::string sample_caps(double rate, const std::string& format = "F32LE") {
  return "audio/x-raw,channels=1,layout=interleaved,format=" + format +
         ",rate=" + std::to_string(std::lround(rate));
}

template <typename Sample>
BufferPtr sample_buffer(std::span<const Sample> samples, GstClockTime time = GST_CLOCK_TIME_NONE) {
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, samples.size_bytes(), nullptr));
  if (!samples.empty()) gst_buffer_fill(buffer.get(), 0, samples.data(), samples.size_bytes());
  GST_BUFFER_PTS(buffer.get()) = time;
  return buffer;
}

struct Locked {
  RasterFormat format = kNtsc;
  std::vector<RasterImage> rasters;
  std::vector<double> starts_ms, ends_ms;
  std::vector<StructurePtr> messages;
  StructurePtr stats;
  std::string error, warning;

  int frames() const { return static_cast<int>(rasters.size()); }
  double figure(const char* name) const {
    g_auto(GValue) number = G_VALUE_INIT;
    g_value_init(&number, G_TYPE_DOUBLE);
    const GValue* value = gst_structure_get_value(stats.get(), name);
    CHECK(value != nullptr);
    if (G_VALUE_HOLDS_BOOLEAN(value)) return g_value_get_boolean(value);
    CHECK(g_value_transform(value, &number));
    return g_value_get_double(&number);
  }
};

// Ends the stream, and gathers all that came of it.
inline Locked finish(Harness& lock) {
  lock.push_eos();
  Locked locked;
  while (lock.waiting() > 0) {
    const BufferPtr buffer = lock.pull();
    locked.format = raster_format_of(lock.output_caps().get());
    locked.rasters.push_back(read_raster(buffer.get(), lock.output_caps().get()));
    locked.starts_ms.push_back(GST_BUFFER_PTS(buffer.get()) / 1e6);
    locked.ends_ms.push_back((GST_BUFFER_PTS(buffer.get()) + GST_BUFFER_DURATION(buffer.get())) /
                             1e6);
  }
  while (const MessagePtr message = lock.pop_message(GST_MESSAGE_ANY)) {
    if (message->type == GST_MESSAGE_ERROR) locked.error += message_text(message.get());
    if (message->type == GST_MESSAGE_WARNING) locked.warning += message_text(message.get());
    if (message->type != GST_MESSAGE_ELEMENT) continue;
    locked.messages.emplace_back(gst_structure_copy(gst_message_get_structure(message.get())));
  }
  GstStructure* stats = nullptr;
  g_object_get(lock.element(), "stats", &stats, nullptr);
  locked.stats.reset(stats);
  return locked;
}

template <typename Sample>
Locked lock_onto(const std::vector<Sample>& samples, const std::string& caps,
                 const std::string& options = "", const std::string& output_caps = "") {
  Harness lock("cvbslock " + options);
  if (!output_caps.empty()) lock.set_output_caps(output_caps);
  lock.set_input_caps(caps);
  lock.push(sample_buffer<Sample>(samples, 0));
  return finish(lock);
}

inline Picture decode(const RasterFormat& format, const RasterImage& raster,
                      const std::string& options = "") {
  Harness decoder((format == kNtsc || format == kRs170 ? "ntscdec " : "paldec ") + options);
  decoder.push_raster(format, raster);
  return decoder.pull_picture();
}

// Standard syncs and right colours in the frames from `first` up to `end`.
inline void check_bars(const Locked& locked, double codes, int first = 0, int end = -1) {
  if (end < 0) end = locked.frames();
  CHECK(first < end && end <= locked.frames());
  for (int frame = first; frame < end; ++frame) {
    const Context context("frame " + std::to_string(frame));
    CHECK_EQ(Monitor(locked.format, locked.rasters[frame]).lines_with_wrong_pulses(), 0);
    CHECK_AT_MOST(decode(locked.format, locked.rasters[frame]).bar_error_codes(), codes);
  }
}

inline void check_unbroken_time(const Locked& locked) {
  for (int frame = 1; frame < locked.frames(); ++frame) {
    CHECK_EQ(locked.starts_ms[frame], locked.ends_ms[frame - 1]);
    CHECK(locked.ends_ms[frame] > locked.starts_ms[frame]);
  }
}

}  // namespace atv::test
