// SPDX-License-Identifier: LGPL-2.1-or-later
// Filters whose input is a raster.
#pragma once

#include <optional>

#include "base/filter.h"
#include "core/pictures/picture_writer.h"
#include "core/standards/standard.h"

namespace atv {

// By itself it gives the raster that it takes; override the caps functions to give something else.
class RasterFilter : public Filter {
 public:
  using Filter::Filter;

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

  RasterFormat format_ = kNtsc;
  GstVideoInfo info_{};
};

// Gives BT.601 pictures for the named rasters that its sink template lists.
class PictureDecoder : public RasterFilter {
 public:
  using RasterFilter::RasterFilter;

  // The source template that goes with a sink template.
  static CapsPtr picture_caps_for(const GstCaps* rasters);

 protected:
  virtual void configure_decoder(const RasterFormat& format, const PictureStorage& storage) = 0;

  // An interlaced picture with the raster's timing. Fill its planes(), then push its release().
  Frame new_picture(GstBuffer* raster);

  bool sink_event(EventPtr event) override;

 private:
  CapsPtr output_caps_for(const GstCaps* input) const final { return picture_caps_for(input); }
  CapsPtr input_caps_for(const GstCaps* output) const final;
  CapsPtr fixate_output(CapsPtr choices) const final;
  bool forwards_buffers() const final { return false; }
  void configure_raster(const RasterFormat& format, const GstCaps* output) final;

  bool widescreen_ = false;
};

// A copy of a raster or picture in one of `output`'s buffers, with its timing.
Frame copy_frame(const Frame& frame, Output& output);

}  // namespace atv
