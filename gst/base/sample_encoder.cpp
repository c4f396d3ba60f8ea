// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sample_encoder.h"

#include <cmath>

#include "base/caps.h"
#include "base/metas.h"
#include "base/pool.h"

namespace atv {

CapsPtr SampleEncoder::output_caps_for(const GstCaps* input) const {
  if (gst_caps_is_empty(input)) return CapsPtr(gst_caps_new_empty());
  if (const guint stated = stated_rate_hz()) return sample_stream_caps_near(stated);
  const auto raster = gst_caps_is_fixed(input) ? find_raster_format(input) : std::nullopt;
  return raster ? sample_stream_caps_near(usual_rate_hz(*raster)) : sample_stream_caps();
}

CapsPtr SampleEncoder::input_caps_for(const GstCaps* output) const {
  return gst_caps_is_empty(output) ? CapsPtr(gst_caps_new_empty()) : rasters_taken();
}

CapsPtr SampleEncoder::fixate_output(CapsPtr choices) const {
  return fixate_sample_stream(std::move(choices), output_caps(), usual_rate_hz(kPal));
}

void SampleEncoder::configure_raster(const RasterFormat& format, const GstCaps* output) {
  stream_ = sample_stream_of(output, stated_rate_hz());
  configure_samples(format, stream_);
  scale_.set(stream_.rate_hz, stream_.labelled_rate);
  counter_.stop();
  restart_frame_clock();
  ATV_INFO("giving %" G_GINT64_FORMAT " samples a second", stream_.rate_hz);
}

// Times come from the count of samples, until the rasters' own are a frame away from it.
void SampleEncoder::follow_timestamp(GstClockTime timestamp) {
  if (!GST_CLOCK_TIME_IS_VALID(timestamp)) {
    if (counter_.is_running()) return;
    timestamp = scale_.up(segment().start);
  }
  if (counter_.is_running()) {
    const GstClockTimeDiff late = GST_CLOCK_DIFF(scale_.up(counter_.time()), timestamp);
    if (std::abs(late) < 0.9 * GST_SECOND / format().frame_rate.value()) return;
    mark_discont();
  }
  counter_.start(scale_.down(timestamp), stream_.labelled_rate);
}

BufferPtr SampleEncoder::process(BufferPtr buffer) {
  follow_timestamp(GST_BUFFER_PTS(buffer.get()));
  if (sound_pad()) take_sound(buffer.get());
  const Frame raster = read_raster(std::move(buffer));
  const gint64 count = next_count();

  BufferPtr samples = new_buffer();
  GstBuffer* acquired = samples.get();
  copy_independent_metas(raster.buffer(), acquired);
  gst_buffer_set_size(acquired, count * stream_.format.bytes);
  encode(raster.raster(), MappedBytes(acquired, GST_MAP_WRITE).get().data());

  counter_.stamp(acquired, count);
  // GstBaseTransform would flag it as a break wherever the raster was flagged.
  push(std::move(samples));
  return nullptr;
}

void SampleEncoder::reset() noexcept {
  counter_.stop();
  SoundMuxer::reset();
}

void SampleEncoder::stop() noexcept {
  scale_.set(1, 1);
  SoundMuxer::stop();
}

EventPtr SampleEncoder::for_downstream(EventPtr event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT) {
    counter_.stop();
    gst_event_copy_segment(event.get(), &raster_segment_);
    if (raster_segment_.format != GST_FORMAT_TIME)
      gst_segment_init(&raster_segment_, GST_FORMAT_TIME);
  }
  event = scale_.down(std::move(event));
  report_segment(gst(), event.get());
  return event;
}

bool SampleEncoder::src_event(GstPad* pad, EventPtr event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) event = scale_.up(std::move(event));
  return event && SoundMuxer::src_event(pad, std::move(event));
}

bool SampleEncoder::src_query(GstPad* pad, GstQuery* query) {
  const GstQueryType type = GST_QUERY_TYPE(query);
  if (type == GST_QUERY_CAPS || type == GST_QUERY_ACCEPT_CAPS || type == GST_QUERY_LATENCY) {
    return SoundMuxer::src_query(pad, query);
  }
  return scale_.ask_up(sink_pad(), query);
}

}  // namespace atv
