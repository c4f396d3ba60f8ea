// SPDX-License-Identifier: LGPL-2.1-or-later
// Rasters in, BT.601 pictures out.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/picture_input.h"
#include "base/raster_filter.h"
#include "core/pictures/tall_picture.h"

namespace atv {

using MemoryPtr = std::unique_ptr<GstMemory, MiniObjectUnref>;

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

  // The lines that the engine decodes for a 525-line picture of more than 480 rows.
  virtual const Scan& tall_scan() const;

  using PlaneWriter = std::function<void(const PicturePlanes&)>;

  // An interlaced picture with the raster's timing and metas, whose planes `decode` fills.
  BufferPtr make_picture(const Frame& raster, const PlaneWriter& decode);
  // The same in two steps. Threads may fill pictures at the same time, each with its own packer.
  Frame new_picture(GstBuffer* raster);
  void fill_picture(Frame& picture, ConstRasterView raster, int packer, const PlaneWriter& decode);
  // There is one after each configure_raster().
  void set_packers(int count) { packers_.resize(count); }

  void configure_raster(const RasterFormat& format, const GstCaps* output) override;
  void read_tags(GstEvent* event) override;
  void stop() noexcept override;

 private:
  // For tall pictures and packed formats, which engines do not write. Made on first use.
  struct Packer {
    std::unique_ptr<TallPicture> tall;
    std::optional<Frame> planar;
    VideoConverterPtr converter;
  };

  CapsPtr output_caps_for(const GstCaps* input) const final { return picture_caps_for(input); }
  CapsPtr input_caps_for(const GstCaps* output) const final {
    return raster_caps_for(output, sink_pad());
  }
  CapsPtr fixate_output(CapsPtr choices) const final;
  // Muxers refuse a change of pixel shape, so the first caps must be right.
  bool negotiates_after_tags() const final { return true; }
  bool forwards_buffers() const final { return false; }

  void fill_planes(const PicturePlanes& planes, ConstRasterView raster, Packer& packer,
                   const PlaneWriter& decode) const;

  bool widescreen_ = false;
  RasterFormat raster_format_ = kNtsc;
  PictureStorage storage_;
  GstVideoInfo picture_info_{}, planar_info_{};
  std::vector<Packer> packers_;
  // rawvideoparse allocates twice for each raster. If both blocks are free between frames, glibc
  // returns their pages to the system, and getting them back adds two thirds to a decoder's time.
  MemoryPtr last_memory_;
};

}  // namespace atv
