// SPDX-License-Identifier: LGPL-2.1-or-later
// Elements that give rasters and take nothing.
#pragma once

#include <gst/base/gstpushsrc.h>

#include "base/element.h"
#include "base/frame.h"
#include "base/pool.h"

namespace atv {

class RasterSource : public Element {
 public:
  static GType parent_type() { return GST_TYPE_PUSH_SRC; }

  explicit RasterSource(GstElement* element);

  GstStateChangeReturn change_state(GstStateChange transition) override;

 protected:
  // For describe(). Gives the class, for further overrides.
  static GstBaseSrcClass& override_source(GstPushSrcClass& push_source);

  // May throw. A FlowStop ends the stream.
  virtual BufferPtr next_raster() = 0;

  // These two are for next_raster(). The tags go out just before its raster.
  Frame new_raster() { return {pool_.acquire(), info_, GST_MAP_READWRITE}; }
  void send_tags(GstTagList* tags) { send_source_tags(tags); }

  GstBaseSrc* source() const { return GST_BASE_SRC(gst()); }

 private:
  void make_pool(GstQuery* allocation);

  // Streaming thread only, or while it is stopped.
  GstVideoInfo info_{};
  Pool pool_;
};

}  // namespace atv
