// SPDX-License-Identifier: LGPL-2.1-or-later
// Decodes whichever of the quadrature colour systems a raster carries.
#pragma once

#include <map>

#include "composite/decoder.h"
#include "core/dsp/line_filter.h"
#include "core/standards/colour_system.h"

namespace atv {

// A CompositeDecoder needs four samples to a cycle of subcarrier. For a system that has fewer in
// this raster, each line is first resampled to that. One caller at a time.
class MultiDecoder {
 public:
  // Throws InvalidArgument for compressed components.
  MultiDecoder(const RasterFormat& format, const PictureStorage& storage, int threads);

  // A system that is not in quadrature gives monochrome. Allocates when it first meets a system.
  void decode(const ColourSystem& system, const RasterWindow& rasters,
              const DecoderOptions& options, const PicturePlanes& picture);

 private:
  CompositeDecoder& decoder_for(const ColourSystem& system, const RasterFormat& format);
  ConstRasterView resample(ConstRasterView raster, const RasterFormat& wide);

  RasterFormat format_;
  PictureStorage storage_;
  int threads_;
  CompositeDecoder usual_;
  std::map<const ColourSystem*, CompositeDecoder> others_;

  LineFilter filter_;
  FloatRows in_, out_;
  RasterImage resampled_;
};

}  // namespace atv
