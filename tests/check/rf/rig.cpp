// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/rig.h"

#include "base/pool.h"
#include "support/folder.h"
#include "support/pipeline.h"

namespace atv::test {
namespace {

template <typename T>
void append(std::vector<T>& to, GstBuffer* buffer) {
  const std::size_t before = to.size();
  to.resize(before + gst_buffer_get_size(buffer) / sizeof(T));
  gst_buffer_extract(buffer, 0, to.data() + before, (to.size() - before) * sizeof(T));
}

std::string file_source(const std::string& path, std::span<const std::byte> bytes) {
  CHECK(g_file_set_contents_full(path.c_str(), reinterpret_cast<const char*>(bytes.data()),
                                 std::ssize(bytes), G_FILE_SET_CONTENTS_NONE, 0600, nullptr));
  return " filesrc blocksize=262144 location=" + path;
}

std::string sound_source(const Programme& programme, const std::string& path) {
  const double seconds = (programme.frames + 0.2) / programme.format.frame_rate.value();
  Real samples;
  for (int n = 0; n < seconds * programme.sound_rate_hz; ++n) {
    for (const Waveform& channel : programme.sound) {
      samples.push_back(channel(n / programme.sound_rate_hz));
    }
  }
  return file_source(path, std::as_bytes(std::span(samples))) +
         " ! rawaudioparse pcm-format=f32le num-channels=" +
         std::to_string(programme.sound.size()) +
         " sample-rate=" + std::to_string(std::lround(programme.sound_rate_hz)) + " ! mod.audio";
}

int rate_of(const GstCaps* caps) {
  int rate = 0;
  if (caps != nullptr) gst_structure_get_int(gst_caps_get_structure(caps, 0), "rate", &rate);
  return rate;
}

StructurePtr stats_of(GstElement* element) {
  GstStructure* stats = nullptr;
  g_object_get(element, "stats", &stats, nullptr);
  return StructurePtr(stats);
}

}  // namespace

std::string samples_caps(const std::string& format, double rate_hz, int channels) {
  return "audio/x-raw,layout=interleaved,format=" + format +
         ",rate=" + std::to_string(std::lround(rate_hz)) + ",channels=" + std::to_string(channels);
}

RasterImage raster_of(const RasterFormat& format, const Line& line) {
  const bool is_525 = format.lines() == 525;
  RasterImage raster(format.width, format.lines());
  for (int x = 0; x < format.width; ++x) {
    const double us = format.time_us(x);
    const double level = line(us > 61 ? us - format.line_us() : us);
    const auto code = std::lround(is_525 ? 1024 + 50176 * level : 256 + 53760 * level);
    for (int y = 0; y < format.lines(); ++y) raster.view().row(y)[x] = code;
  }
  return raster;
}

Waveform sine(double hz, double dbfs) {
  return [=](double s) { return from_decibels(dbfs) * phasor(hz * s).imag(); };
}

Iq modulate(const std::string& options, const Programme& programme, double rate_hz,
            std::string* error) {
  const ScratchFolder folder;
  const RasterFormat& format = programme.format;
  const BufferPtr raster = make_raster_buffer(raster_of(format, programme.line));
  std::vector<std::byte> rasters;
  for (int n = 0; n < programme.frames; ++n) append(rasters, raster.get());

  Pipeline pipeline(file_source(folder / "rasters", rasters) +
                    " ! rawvideoparse format=gray16-le width=" + std::to_string(format.width) +
                    " height=" + std::to_string(format.lines()) +
                    " framerate=" + std::to_string(format.frame_rate.num) + "/" +
                    std::to_string(format.frame_rate.den) + " ! tvmod name=mod " + options + " ! " +
                    samples_caps("F32LE", rate_hz, 2) + " ! fakesink name=sink" +
                    (programme.sound.empty() ? "" : sound_source(programme, folder / "sound")));
  const auto& received = pipeline.record("sink");
  const std::string outcome = pipeline.run();
  const Context context(outcome);
  CHECK(outcome.empty() || error != nullptr);
  if (error != nullptr) *error = outcome;
  pipeline.set_state(GST_STATE_NULL);

  Iq iq(rate_hz, 0);
  for (const auto& one : received) append(iq.samples, one.buffer.get());
  return iq;
}

Tuner::Tuner(const std::string& options)
    : harness("tvdemod " + options),
      sound_(gst_harness_new_with_element(harness.element(), nullptr, "audio")) {
  harness.set_output_caps("audio/x-raw,format=F32LE");
  gst_harness_set_sink_caps_str(sound_, samples_caps("F32LE", 48000, 2).c_str());
}

Tuner::~Tuner() { gst_harness_teardown(sound_); }

GstFlowReturn Tuner::push(const Iq& iq) {
  harness.set_input_caps(samples_caps("F32LE", iq.rate_hz, 2));
  return push_bytes(std::as_bytes(std::span(iq.samples)));
}

GstFlowReturn Tuner::push_bytes(std::span<const std::byte> bytes, std::size_t piece) {
  GstFlowReturn flow = GST_FLOW_OK;
  for (std::size_t at = 0; at < bytes.size() && flow == GST_FLOW_OK; at += piece) {
    flow = harness.push(
        BufferPtr(gst_buffer_new_memdup(&bytes[at], std::min(piece, bytes.size() - at))));
  }
  return flow;
}

void Tuner::finish() {
  harness.push_eos();
  video.rate_hz = rate_of(harness.output_caps().get());
  while (harness.waiting() > 0)
    append(video.samples, video_buffers.emplace_back(harness.pull()).get());

  std::vector<std::complex<float>> pairs;
  while (GstBuffer* buffer = gst_harness_try_pull(sound_)) {
    append(pairs, sound_buffers.emplace_back(buffer).get());
  }
  left.rate_hz = right.rate_hz = 48000;
  for (const auto pair : pairs) {
    left.samples.push_back(pair.real());
    right.samples.push_back(pair.imag());
  }
}

void Tuner::receive(const Iq& iq) {
  CHECK_EQ(push(iq), GST_FLOW_OK);
  finish();
  CHECK(text("locked") == "TRUE");
}

std::string Tuner::text(const char* field) const {
  const StructurePtr stats = stats_of(harness.element());
  const GValue* value = gst_structure_get_value(stats.get(), field);
  if (value == nullptr) return "";
  if (G_VALUE_HOLDS_BOOLEAN(value)) return g_value_get_boolean(value) ? "TRUE" : "FALSE";
  return take_string(gst_value_serialize(value));
}

double Tuner::number(const char* field) const {
  const std::string value = text(field);
  return value.empty() ? NAN : g_ascii_strtod(value.c_str(), nullptr);
}

std::string Tuner::events() {
  std::string all;
  while (const MessagePtr message = harness.pop_message(GST_MESSAGE_ELEMENT)) {
    const GstStructure* content = gst_message_get_structure(message.get());
    const std::string event = gst_structure_get_string(content, "event");
    all += all.empty() ? "" : " ";
    all += event == "sound" ? gst_structure_get_string(content, "sound") : event;
  }
  return all;
}

void Tuner::check_picture(double line_rate_hz, double from_s, double to_s, double tolerance) const {
  const Trace part = video.between(from_s, to_s);
  const double sync = part.level(line_rate_hz, 1.5, 3.2);
  const double blanking = part.level(line_rate_hz, 6.5, 10);
  const double white = part.level(line_rate_hz, 14, 20);
  CHECK_NEAR(sync, -0.5, tolerance);
  CHECK_NEAR(blanking, -0.2, tolerance);
  CHECK_NEAR(white, 0.5, tolerance);
  CHECK_NEAR(part.level(line_rate_hz, 24, 30), 0.1, tolerance);
}

}  // namespace atv::test
