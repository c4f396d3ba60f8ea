// SPDX-License-Identifier: LGPL-2.1-or-later
// Rasters in, BT.601 pictures out.
#pragma once

#include <functional>
#include <optional>

#include "base/picture_input.h"
#include "base/raster_filter.h"
#include "core/pictures/picture_writer.h"

namespace atv {

// For the named rasters that its sink template lists. It skips pictures that would come too late.
class PictureDecoder : public RasterFilter {
 public:
  explicit PictureDecoder(GstElement* element);

  // The source template that goes with a sink template.
  static CapsPtr picture_caps_for(const GstCaps* rasters);
  // The rasters of a sink pad's template that give some of these pictures.
  static CapsPtr raster_caps_for(const GstCaps* pictures, GstPad* sink);

 protected:
  virtual void configure_decoder(const RasterFormat& format, const PictureStorage& storage) = 0;

  // An interlaced picture with the raster's timing and metas, whose planes `decode` fills.
  BufferPtr make_picture(GstBuffer* raster,
                         const std::function<void(const PicturePlanes&)>& decode);

  void read_tags(GstEvent* event) override;
  void stop() noexcept override;

 private:
  CapsPtr output_caps_for(const GstCaps* input) const final { return picture_caps_for(input); }
  CapsPtr input_caps_for(const GstCaps* output) const final {
    return raster_caps_for(output, sink_pad());
  }
  CapsPtr fixate_output(CapsPtr choices) const final;
  // Muxers refuse a change of pixel shape, so the first caps must be right.
  bool negotiates_after_tags() const final { return true; }
  bool forwards_buffers() const final { return false; }
  void configure_raster(const RasterFormat& format, const GstCaps* output) final;

  bool widescreen_ = false;
  // For packed formats, which engines do not write.
  std::optional<Frame> planar_;
  VideoConverterPtr packer_;
};

}  // namespace atv
