// SPDX-License-Identifier: LGPL-2.1-or-later
// A source pad with its caps and its pool of video buffers.
#pragma once

#include <gst/video/video.h>

#include "base/element.h"
#include "base/frame.h"
#include "base/pool.h"

namespace atv {

BufferPtr flag_discont(BufferPtr buffer);

// For elements that are not a Transform. Streaming thread only.
class Output {
 public:
  explicit Output(GstPad* pad) : pad_(pad) { gst_pad_use_fixed_caps(pad); }

  GstPad* pad() const { return pad_; }
  // Null until set_caps().
  GstCaps* caps() const { return caps_.get(); }

  void set_caps(CapsPtr caps);

  // A writable frame of the video caps that were set.
  Frame new_frame();
  // The next new_frame() asks downstream for a pool again.
  void drop_pool() { pool_ = {}; }

  // Throws a FlowStop unless downstream took it.
  void push(BufferPtr buffer) { check_flow(try_push(std::move(buffer))); }
  GstFlowReturn try_push(BufferPtr buffer);
  // Flags the next buffer.
  void mark_discont() { discont_ = true; }

  void reset();

 private:
  void make_pool();

  GstPad* pad_;
  CapsPtr caps_;
  GstVideoInfo info_{};
  Pool pool_;
  bool discont_ = true;
};

}  // namespace atv
