// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/fsc/encoder.h"

#include <cmath>

#include "core/dsp/row_kernels.h"
#include "core/standards/colour_system.h"

namespace atv {
namespace {

// ITU-R BT.601: each Primary from Y', Cb and Cr.
constexpr std::array<std::array<float, 3>, 3> kPrimaryWeights{
    {{1, 0, 1.402F}, {1, -0.344136F, -0.714136F}, {1, 1.772F, 0}}};

}  // namespace

FscEncoder::FscEncoder(const RasterFormat& format)
    : monochrome_(with_colour(format, format.name, nullptr), {}),
      pixels_(kPictureWidth, 3 * kRows) {
  const SyncLines syncs(format);
  const auto blank = syncs.line(kGreenFlagLines[0]);
  for (int x = 0; x < format.width; ++x) {
    const double flag = gate(format.time_us(x), kGreenFlagStartUs, kGreenFlagStartUs + kGreenFlagUs,
                             format.scan->blanking_rise_us);
    flag_.push_back(blank[x] + std::lround(flag * format.levels().white_codes()));
  }
}

void FscEncoder::read_primary(const FieldJob& job, Primary primary, int first_row,
                              Plane<float> out) {
  const int rows = out.height;
  job.reader.read(job.picture, first_row, rows,
                  {pixels_.rows(0, rows), chroma_.rows(0, rows), chroma_.rows(kRows, rows)});
  for (const int component : {kCb, kCr}) {
    chroma_filter_.apply(chroma_.rows((component - kCb) * kRows, rows),
                         pixels_.rows(component * kRows, rows));
  }
  for (int n = 0; n < rows; ++n) {
    const Plane<const float> components{pixels_.row(n).data(), kRows * pixels_.view().stride};
    mix_rows(components, kPrimaryWeights[primary], 0, out.row(n));
    // Legal Y'CbCr can have a primary so far below black that it would pass for a sync.
    for (float& value : out.row(n)) value = std::min(std::max(value, 0.0F), 1.0F);
  }
}

void FscEncoder::encode(const FieldJob& job, const FscOptions& options) {
  if (chroma_grid_ != job.reader.chroma_grid()) {
    chroma_grid_ = job.reader.chroma_grid();
    chroma_ = FloatRows(chroma_grid_.count, 2 * kRows);
    chroma_filter_ = {chroma_grid_.count, Grid{kPictureWidth}.within(chroma_grid_),
                      resampling_kernel(1, 4, 4)};
  }

  const Primary primary = primary_of(options.order, 2 * job.frame + job.field);
  monochrome_.encode(job, {.setup = options.setup}, [&](int first_row, Plane<float> out) {
    read_primary(job, primary, first_row, out);
  });
  if (primary == kGreen)
    std::ranges::copy(flag_, job.raster.line(kGreenFlagLines[job.field]).begin());
}

}  // namespace atv
