// SPDX-License-Identifier: LGPL-2.1-or-later
// Rasters in, one continuous stream of samples out.
#pragma once

#include "base/sample_stream.h"
#include "base/sound_muxer.h"

namespace atv {

// It times the samples by their count, and rescales events and queries for a label in kilohertz.
// A subclass that records sound gives the template of the pad for it.
class SampleEncoder : public SoundMuxer {
 public:
  using SoundMuxer::SoundMuxer;

 protected:
  // The next three run on any thread.
  virtual CapsPtr rasters_taken() const = 0;
  // Overrides the caps, unless it is 0.
  virtual guint stated_rate_hz() const = 0;
  virtual double usual_rate_hz(const RasterFormat& format) const = 0;

  virtual void configure_samples(const RasterFormat& format, const SampleStream& stream) = 0;
  // Of the samples in a frame.
  virtual std::int64_t most_count() const = 0;
  virtual std::int64_t next_count() const = 0;
  // Before encode(), while there is a pad for sound.
  virtual void take_sound(const GstBuffer* /*raster*/) {}
  virtual void encode(ConstRasterView raster, std::byte* out) = 0;

  void reset() noexcept override;
  void stop() noexcept override;

 private:
  CapsPtr output_caps_for(const GstCaps* input) const final;
  CapsPtr input_caps_for(const GstCaps* output) const final;
  CapsPtr fixate_output(CapsPtr choices) const final;
  bool forwards_buffers() const final { return false; }
  void configure_raster(const RasterFormat& format, const GstCaps* output) final;
  gsize output_size() const final { return most_count() * stream_.format.bytes; }
  void follow_timestamp(GstClockTime timestamp);
  BufferPtr process(BufferPtr buffer) final;
  // A converter plays on, so the count of samples must too.
  void discontinuity(const GstBuffer*) final {}
  const GstSegment& raster_segment() const final { return raster_segment_; }
  EventPtr for_downstream(EventPtr event) final;
  bool src_event(GstPad* pad, EventPtr event) final;
  bool src_query(GstPad* pad, GstQuery* query) final;

  TimeScale scale_;
  SampleStream stream_;
  SampleCounter counter_;
  GstSegment raster_segment_{
      .rate = 1, .applied_rate = 1, .format = GST_FORMAT_TIME, .stop = GST_CLOCK_TIME_NONE};
};

}  // namespace atv
