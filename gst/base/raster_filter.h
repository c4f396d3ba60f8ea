// SPDX-License-Identifier: LGPL-2.1-or-later
// Transforms whose input is a raster.
#pragma once

#include "base/sync_watch.h"
#include "base/transform.h"
#include "core/standards/standard.h"

namespace atv {

// By itself it gives the raster that it takes; override the caps functions to give something else.
// It never skips a late raster, which may carry sound or data.
class RasterFilter : public Transform {
 public:
  using Transform::Transform;

 protected:
  virtual void configure_raster(const RasterFormat& format, const GstCaps* output) = 0;

  const RasterFormat& format() const { return format_; }
  Frame read_raster(BufferPtr buffer) const { return {std::move(buffer), info_, GST_MAP_READ}; }
  // The buffer itself if no one else holds it, and a pooled copy otherwise.
  Frame edit_raster(BufferPtr buffer);

  CapsPtr output_caps_for(const GstCaps* input) const override;
  CapsPtr input_caps_for(const GstCaps* output) const override;
  bool forwards_buffers() const override { return true; }

 private:
  void configure(const GstCaps* input, const GstCaps* output) final;
  void inspect(GstBuffer* buffer) final;

  RasterFormat format_ = kNtsc;
  GstVideoInfo info_{};
  SyncWatch sync_watch_;
};

}  // namespace atv
