// SPDX-License-Identifier: LGPL-2.1-or-later
// The caps of sample streams, and the clock of their labels.
#pragma once

#include <gst/audio/audio.h>

#include <atomic>
#include <optional>

#include "base/handles.h"
#include "core/dsp/sample_format.h"

namespace atv {

// In any format and at any rate. Two channels are I and Q, or Y and C, and are interleaved.
CapsPtr sample_stream_caps(int channels = 1);
// The same, led by this rate in hertz and then in kilohertz.
CapsPtr sample_stream_caps_near(double rate_hz, int channels = 1);
// Keeps `current`, which may be null, if it can. Else it is 16-bit, and nearest to the rate.
CapsPtr fixate_sample_stream(CapsPtr choices, GstCaps* current, double rate_hz);

struct SampleStream {
  SampleFormat format;
  int labelled_rate = 0;
  gint64 rate_hz = 0;
  int channels = 1;

  int sample_bytes() const { return channels * format.bytes; }
  bool operator==(const SampleStream&) const = default;
};

// A rate below this is a label in kilohertz.
inline constexpr int kLeastRateInHertz = 1'000'000;

// `stated_rate_hz` overrides the caps unless it is 0. Throws an ElementError.
SampleStream sample_stream_of(const GstCaps* fixed_caps, guint stated_rate_hz, int channels = 1);

// For each event that an element gives with rescaled times. A pipeline reports the end of a segment
// seek as the last element to finish it does, so this element must be that one.
void report_segment(GstElement* element, GstEvent* event);

// A stream whose label is not its true rate is timed by its label. This turns times upstream of an
// element into those downstream of it, and back. Any thread.
class TimeScale {
 public:
  // Downstream time is upstream time * num / den.
  void set(gint64 num, gint64 den);

  GstClockTime down(GstClockTime time) const;
  GstClockTime up(GstClockTime time) const;

  // A segment in another format than time becomes one that starts at 0.
  GstSegment down(const GstSegment& segment) const;
  // Rescales a segment, a gap or the end of a segment. Other events come back as they are.
  EventPtr down(EventPtr event) const;

  // Rescales a seek. Null if it is not forwards and in time.
  EventPtr up(EventPtr seek) const;
  // Sends an event from downstream to the peer of `sink`.
  bool send_up(GstPad* sink, EventPtr event) const;
  // Answers a query from downstream with the help of the peer of `sink`.
  bool ask_up(GstPad* sink, GstQuery* query) const;

 private:
  gint64 down_signed(gint64 time) const;

  std::atomic<guint64> ratio_ = guint64{1} << 32 | 1;  // Numerator and denominator.
};

// Times the buffers of a sample stream by its count of samples.
class SampleCounter {
 public:
  bool is_running() const { return origin_.has_value(); }
  void start(GstClockTime origin, int labelled_rate);
  void stop() { origin_.reset(); }

  // Of the next sample, or one so many after it.
  GstClockTime time(gint64 ahead = 0) const;
  // Sets the times and offsets of a buffer with the next samples.
  void stamp(GstBuffer* buffer, gint64 count);

 private:
  std::optional<GstClockTime> origin_;
  int rate_ = 1;
  gint64 count_ = 0;  // Since the origin.
};

}  // namespace atv
