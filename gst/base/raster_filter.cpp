// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/raster_filter.h"

#include <utility>

#include "base/caps.h"

namespace atv {

Frame RasterFilter::edit_raster(BufferPtr buffer) {
  if (gst_buffer_is_writable(buffer.get()) && gst_buffer_is_all_memory_writable(buffer.get())) {
    return {std::move(buffer), info_, GST_MAP_READWRITE};
  }
  const Frame shared = read_raster(std::move(buffer));
  Frame copy = new_frame(shared.buffer());
  gst_video_frame_copy(copy.video_frame(), shared.video_frame());
  return copy;
}

CapsPtr RasterFilter::output_caps_for(const GstCaps* input) const {
  return CapsPtr(gst_caps_copy(input));
}

CapsPtr RasterFilter::input_caps_for(const GstCaps* output) const {
  return CapsPtr(gst_caps_copy(output));
}

void RasterFilter::configure(const GstCaps* input, const GstCaps* output) {
  if (output_caps() == nullptr) sync_watch_ = {};
  format_ = raster_format_of(input);
  info_ = video_info_of(input);
  configure_raster(format_, output);
}

void RasterFilter::inspect(GstBuffer* buffer) {
  if (buffer != nullptr && sync_watch_.is_watching())
    sync_watch_.see(format_, read_raster(BufferPtr(gst_buffer_ref(buffer))));
  if (const auto problem = sync_watch_.take_problem(buffer == nullptr)) post_warning(*problem);
}

}  // namespace atv
