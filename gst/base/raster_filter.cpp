// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/raster_filter.h"

#include <utility>

#include "base/caps.h"
#include "base/tags.h"
#include "base/timing.h"

namespace atv {
namespace {

// One for each number of lines and frame rate.
constexpr std::array kScansAndRates{kNtsc, kRs170, kPal};

}  // namespace

Frame copy_frame(const Frame& frame, Output& output) {
  Frame copy = output.new_frame();
  gst_video_frame_copy(copy.video_frame(), frame.video_frame());
  copy_timing(frame.buffer(), copy.buffer());
  return copy;
}

Frame RasterFilter::edit_raster(BufferPtr buffer) {
  if (gst_buffer_is_writable(buffer.get()) && gst_buffer_is_all_memory_writable(buffer.get())) {
    return {std::move(buffer), info_, GST_MAP_READWRITE};
  }
  return copy_frame(read_raster(std::move(buffer)), output());
}

CapsPtr RasterFilter::output_caps_for(const GstCaps* input) const {
  return CapsPtr(gst_caps_copy(input));
}

CapsPtr RasterFilter::input_caps_for(const GstCaps* output) const {
  return CapsPtr(gst_caps_copy(output));
}

void RasterFilter::configure(const GstCaps* input, const GstCaps* output) {
  format_ = raster_format_of(input);
  info_ = video_info_of(input);
  configure_raster(format_, output);
}

CapsPtr PictureDecoder::picture_caps_for(const GstCaps* rasters) {
  CapsPtr pictures(gst_caps_new_empty());
  for (const RasterFormat& format : kScansAndRates) {
    if (gst_caps_can_intersect(rasters, any_width_raster_caps({format}).get())) {
      pictures = join_caps(std::move(pictures), decoded_picture_caps(format));
    }
  }
  return pictures;
}

CapsPtr PictureDecoder::input_caps_for(const GstCaps* output) const {
  CapsPtr rasters(gst_caps_new_empty());
  for (const RasterFormat& format : kScansAndRates) {
    if (gst_caps_can_intersect(output, decoded_picture_caps(format).get())) {
      rasters = join_caps(std::move(rasters), any_width_raster_caps({format}));
    }
  }
  const CapsPtr offered(gst_pad_get_pad_template_caps(sink_pad()));
  return intersect_caps(offered.get(), rasters.get());
}

CapsPtr PictureDecoder::fixate_output(CapsPtr choices) const {
  // Of the two pixel shapes, the wider or the narrower.
  choices.reset(gst_caps_make_writable(gst_caps_truncate(choices.release())));
  gst_structure_fixate_field_nearest_fraction(gst_caps_get_structure(choices.get(), 0),
                                              "pixel-aspect-ratio", widescreen_ ? 2 : 1,
                                              widescreen_ ? 1 : 2);
  CapsPtr caps = RasterFilter::fixate_output(std::move(choices));
  if (picture_storage_of(video_info_of(caps.get())).chroma_step_x > 1) return caps;

  // Siting means nothing in 4:4:4; it stays only for a downstream that insists on it.
  CapsPtr unsited(gst_caps_copy(caps.get()));
  gst_structure_remove_field(gst_caps_get_structure(unsited.get(), 0), "chroma-site");
  return gst_pad_peer_query_accept_caps(output().pad(), unsited.get()) ? std::move(unsited)
                                                                       : std::move(caps);
}

bool PictureDecoder::sink_event(EventPtr event) {
  const auto widescreen = GST_EVENT_TYPE(event.get()) == GST_EVENT_STREAM_START
                              ? std::optional(false)
                              : tag_in(event.get(), widescreen_tag());
  if (widescreen && std::exchange(widescreen_, *widescreen) != *widescreen) request_renegotiation();
  return RasterFilter::sink_event(std::move(event));
}

void PictureDecoder::configure_raster(const RasterFormat& format, const GstCaps* output) {
  configure_decoder(format, picture_storage_of(video_info_of(output)));
}

Frame PictureDecoder::new_picture(GstBuffer* raster) {
  Frame picture = output().new_frame();
  copy_timing(raster, picture.buffer());
  GST_BUFFER_FLAG_SET(picture.buffer(), GST_VIDEO_BUFFER_FLAG_INTERLACED);
  GST_BUFFER_FLAG_SET(picture.buffer(), GST_VIDEO_BUFFER_FLAG_TFF);
  return picture;
}

}  // namespace atv
