// SPDX-License-Identifier: LGPL-2.1-or-later
// GstHarness, with rasters and pictures for buffers.
#pragma once

#include <gst/check/gstharness.h>

#include <string>
#include <vector>

#include "base/handles.h"
#include "core/dsp/plane.h"
#include "core/standards/standard.h"
#include "support/pictures.h"

namespace atv::test {

std::string raster_caps_text(const RasterFormat& format);
std::string yc_caps_text(const RasterFormat& format);
// With `padding` samples more in each row, and a video meta that says so.
BufferPtr make_raster_buffer(const RasterImage& raster, int padding = 0);
RasterImage read_raster(GstBuffer* buffer, const GstCaps* caps);
// Gives a buffer the timestamp and duration of a frame.
BufferPtr at_frame(BufferPtr buffer, gint64 frame, Rational rate);

class Harness {
 public:
  // One element with its properties, or several joined by "!", as gst-launch-1.0 takes them.
  explicit Harness(const std::string& description);
  // Takes over a harness made in another way.
  explicit Harness(GstHarness* harness);
  ~Harness();
  Harness(const Harness&) = delete;
  Harness& operator=(const Harness&) = delete;

  GstHarness* get() const { return harness_; }
  GstElement* element() const { return harness_->element; }
  void set(const char* property, const std::string& value);

  void set_input_caps(const std::string& caps);
  void set_output_caps(const std::string& caps);
  CapsPtr output_caps() const;

  GstFlowReturn push(BufferPtr buffer);
  // These set the caps when they change, number the frames from 0, and expect GST_FLOW_OK.
  void push_raster(const RasterFormat& format, const RasterImage& raster);
  void push_picture(const RasterFormat& format, const Scene& scene);
  void skip_to_frame(gint64 frame) { next_frame_ = frame; }

  void push_eos();
  // A flush, and a new segment that starts at this time.
  void flush(GstClockTime start = 0);
  // To NULL and back to PLAYING. Caps must be set again.
  void restart();

  int waiting() const;
  BufferPtr pull();
  RasterImage pull_raster();
  Picture pull_picture();

  // The next message of a type, or null.
  MessagePtr pop_message(GstMessageType type);
  // The text of the next error, or an empty string.
  std::string pop_error();
  // The texts of all the warnings, a line each.
  std::string pop_warnings();

 private:
  GstHarness* harness_;
  ObjectPtr<GstBus> bus_;
  std::string input_caps_;
  gint64 next_frame_ = 0;
};

// What an encoder makes of a still scene.
std::vector<RasterImage> encode_scene(const std::string& encoder, const RasterFormat& format,
                                      const Scene& scene, int frames, bool yc = false);

// The text that a user sees of an error or warning message.
std::string message_text(GstMessage* message);

}  // namespace atv::test
