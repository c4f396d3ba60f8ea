// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/multi_decoder.h"

#include <cmath>

#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

constexpr int kRows = LineFilter::kRowGroup;

RasterFormat at_four_samples_a_cycle(RasterFormat format) {
  const int width = static_cast<int>(std::lround(4 * format.colour->cycles_per_line.value()));
  format.first_column_samples *= static_cast<double>(width) / format.width;
  format.width = width;
  return format;
}

}  // namespace

MultiDecoder::MultiDecoder(const RasterFormat& format, const PictureStorage& storage, int threads)
    : format_(format), storage_(storage), threads_(threads), usual_(format, storage, threads) {}

CompositeDecoder& MultiDecoder::decoder_for(const ColourSystem& system,
                                            const RasterFormat& format) {
  return others_.try_emplace(&system, format, storage_, threads_).first->second;
}

ConstRasterView MultiDecoder::resample(ConstRasterView raster, const RasterFormat& wide) {
  if (resampled_.view().width != wide.width || resampled_.view().height != raster.height) {
    const double step = static_cast<double>(raster.width) / wide.width;
    filter_ = {raster.width, Grid{wide.width, 0, step}, resampling_kernel(step, 8, 6)};
    in_ = {raster.width, kRows};
    out_ = {wide.width, kRows};
    resampled_ = {wide.width, raster.height};
  }

  for (int first = 0; first < raster.height; first += kRows) {
    const int rows = std::min(kRows, raster.height - first);
    for (int n = 0; n < rows; ++n) to_floats(raster.row(first + n), 1, 0, in_.row(n));
    filter_.apply(in_.rows(0, rows), out_.rows(0, rows));
    for (int n = 0; n < rows; ++n) to_codes(out_.row(n), {}, resampled_.view().row(first + n));
  }
  return resampled_.view();
}

void MultiDecoder::decode(const ColourSystem& system, const RasterWindow& rasters,
                          const DecoderOptions& options, const PicturePlanes& picture) {
  if (system.modulation != Modulation::kQuadrature) {
    // At the usual rate for its lines, since RS-170 would be taken for NTSC.
    RasterFormat monochrome = with_colour(format_, system.name, nullptr);
    monochrome.frame_rate = colour_format_for(format_).frame_rate;
    decoder_for(kNoColour, monochrome).decode(rasters, options, picture);
  } else if (system.is_guest()) {
    // No comb across frames suits a subcarrier that is not tied to them.
    const RasterFormat wide = at_four_samples_a_cycle(*system.format);
    decoder_for(system, wide).decode({.now = resample(rasters.now, wide)}, options, picture);
  } else {
    usual_.decode(rasters, options, picture);
  }
}

}  // namespace atv
