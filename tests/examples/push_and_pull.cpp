// SPDX-License-Identifier: LGPL-2.1-or-later
// Pushes pictures and sound into ntscenc and sisenc, pulls the waveform, and changes a property
// while playing.
#include <gst/app/app.h>
#include <gst/video/video.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <vector>

namespace {

constexpr int kFrames = 30;
constexpr int kSoundPerFrame = 1600;  // 48 kHz at 30 pictures a second.

constexpr const char* kPipeline =
    "appsrc name=pictures format=time caps=video/x-raw,format=GRAY8,width=320,height=240,"
    "framerate=30/1 ! ntscenc name=encoder ! sisenc name=sis ! appsink name=waveform sync=false "
    "appsrc name=sound format=time caps=audio/x-raw,format=F32LE,layout=interleaved,rate=48000,"
    "channels=1 ! sis.audio";

void push(GstElement* source, const void* data, gsize size, int frame) {
  GstBuffer* buffer = gst_buffer_new_memdup(data, size);
  GST_BUFFER_PTS(buffer) = gst_util_uint64_scale(frame, GST_SECOND, 30);
  GST_BUFFER_DURATION(buffer) = GST_SECOND / 30;
  gst_app_src_push_buffer(GST_APP_SRC(source), buffer);
}

void push_black_picture(GstElement* source, int frame) {
  const std::vector<guint8> pixels(320 * 240, 0);
  push(source, pixels.data(), pixels.size(), frame);
}

void push_tone(GstElement* source, int frame) {
  std::vector<float> samples(kSoundPerFrame);
  for (int n = 0; n < kSoundPerFrame; ++n) {
    samples[n] = 0.5 * std::sin(2 * std::numbers::pi * 440 * (frame * kSoundPerFrame + n) / 48000);
  }
  push(source, samples.data(), samples.size() * sizeof(float), frame);
}

// False at the end of the stream.
bool print_next_raster(GstElement* sink) {
  g_autoptr(GstSample) sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 60 * GST_SECOND);
  GstVideoInfo info;
  GstVideoFrame raster;
  if (sample == nullptr || !gst_video_info_from_caps(&info, gst_sample_get_caps(sample)) ||
      !gst_video_frame_map(&raster, &info, gst_sample_get_buffer(sample), GST_MAP_READ)) {
    return false;
  }

  // Row 99 is line 100. Blanking is code 15360, and an IRE is 358.4 codes.
  const auto* line = static_cast<const guint16*>(raster.data[0]) + 99 * raster.info.stride[0] / 2;
  const auto ire = [](guint16 code) { return (code - 15360) / 358.4; };
  std::printf("frame %2.0f: black at %.1f IRE, pulses up to %.0f IRE\n",
              static_cast<double>(GST_BUFFER_PTS(raster.buffer)) * 30000 / 1001 / GST_SECOND,
              ire(line[500]), ire(*std::max_element(line, line + 67)));
  gst_video_frame_unmap(&raster);
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  g_autoptr(GError) error = nullptr;
  g_autoptr(GstElement) pipeline = gst_parse_launch(kPipeline, &error);
  if (error != nullptr) {
    std::fprintf(stderr, "%s\n", error->message);
    return 1;
  }
  g_autoptr(GstElement) pictures = gst_bin_get_by_name(GST_BIN(pipeline), "pictures");
  g_autoptr(GstElement) sound = gst_bin_get_by_name(GST_BIN(pipeline), "sound");
  g_autoptr(GstElement) encoder = gst_bin_get_by_name(GST_BIN(pipeline), "encoder");
  g_autoptr(GstElement) waveform = gst_bin_get_by_name(GST_BIN(pipeline), "waveform");
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  // The elements need a little more input than they have given out, so push a few frames ahead.
  constexpr int kFramesAhead = 4;
  for (int frame = 0; frame < kFrames; ++frame) {
    if (frame == kFrames / 2) g_object_set(encoder, "setup", FALSE, nullptr);
    push_black_picture(pictures, frame);
    push_tone(sound, frame);
    if (frame >= kFramesAhead && !print_next_raster(waveform)) break;
  }
  gst_app_src_end_of_stream(GST_APP_SRC(pictures));
  gst_app_src_end_of_stream(GST_APP_SRC(sound));
  while (print_next_raster(waveform)) continue;

  const bool finished = gst_app_sink_is_eos(GST_APP_SINK(waveform));
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return finished ? 0 : 1;
}
