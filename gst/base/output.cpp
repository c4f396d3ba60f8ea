// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/output.h"

#include <utility>

#include "base/caps.h"

namespace atv {

BufferPtr flag_discont(BufferPtr buffer) {
  if (GST_BUFFER_IS_DISCONT(buffer.get())) return buffer;
  buffer.reset(gst_buffer_make_writable(buffer.release()));
  GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  return buffer;
}

void Output::set_caps(CapsPtr caps) {
  drop_pool();
  caps_ = std::move(caps);
  // A refusal shows at the next push, because the event is sticky.
  gst_pad_push_event(pad_, gst_event_new_caps(caps_.get()));
}

void Output::make_pool() {
  info_ = video_info_of(caps_.get());
  const QueryPtr query(gst_query_new_allocation(caps_.get(), TRUE));
  pool_ = gst_pad_peer_query(pad_, query.get()) ? Pool::from_offer(query.get())
                                                : Pool::of_frames(caps_.get());
}

Frame Output::new_frame() {
  if (!caps_) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
  if (!pool_) make_pool();

  return {pool_.acquire(), info_, GST_MAP_READWRITE};
}

GstFlowReturn Output::try_push(BufferPtr buffer) {
  if (std::exchange(discont_, false)) buffer = flag_discont(std::move(buffer));
  return gst_pad_push(pad_, buffer.release());
}

void Output::reset() {
  drop_pool();
  caps_.reset();
  discont_ = true;
}

}  // namespace atv
